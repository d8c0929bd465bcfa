// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_RADIO_RECEIVER_H
#define INCLUDED_POSTERIOR_RADIO_RECEIVER_H

#include <gnuradio/hier_block2.h>
#include <gnuradio/posterior/api.h>
#include <gnuradio/posterior/code.h>
#include <memory>
#include <optional>
#include <pmt/pmt.h>
#include <string>

namespace gr::posterior {

/*!
 * \brief The receiving station of a radio link: a decoder and its modem.
 *
 * | Port | Carries |
 * |---|---|
 * | stream in 0 | samples; an `rx_time` tag hints at a gap |
 * | stream out 0 | samples of the feedback, if `feedback` is "samples" |
 * | stream out 1 | the bytes, if `payload` is "bytes" |
 * | message out `pdus` | the sender's PDUs, if `payload` is "pdus" |
 * | message out `feedback` | packets for the sender, if `feedback` is "pdus" |
 * | message out `symbols` | some received symbols, for a constellation sink |
 * | message out `stats` | stats(), up to ten times a second and at the end |
 *
 * The bytes are on port 1 even where port 0 is unused. The block ends as a
 * posterior_decoder does.
 */
class POSTERIOR_API radio_receiver : virtual public gr::hier_block2
{
public:
    using sptr = std::shared_ptr<radio_receiver>;

    /*!
     * The arguments are those of radio_sender::make(). The wait for a first sender has
     * no limit, whatever the timeout.
     *
     * \throws std::invalid_argument naming the argument, its value and its range
     */
    static sptr make(const std::optional<posterior::code>& code = std::nullopt,
                     const std::string& payload = "bytes",
                     double samp_rate = 1e6,
                     int sps = 4,
                     const std::string& feedback = "samples",
                     int address = 0,
                     double timeout = 10.0,
                     bool half_duplex = false,
                     double turnaround = 0.005,
                     int flush = 0);

    /*!
     * \brief The counters of posterior_decoder::stats() and these. Any thread may ask.
     *
     * | Key | Meaning |
     * |---|---|
     * | `frames`, `esn0`, `level` and others | all of the demodulator |
     * | `air_symbols`, `frames_sent`, `frames_unsent` | of the modulator, if any |
     */
    virtual pmt::pmt_t stats() const = 0;

    //! Gives the link up and tells the sender, which then need not wait for its timeout.
    //! Any thread may call this. Leave the flowgraph running until that frame is out.
    virtual void abort() = 0;
};

} // namespace gr::posterior

#endif
