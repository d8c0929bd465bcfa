// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_RADIO_SENDER_H
#define INCLUDED_POSTERIOR_RADIO_SENDER_H

#include <gnuradio/hier_block2.h>
#include <gnuradio/posterior/api.h>
#include <gnuradio/posterior/code.h>
#include <memory>
#include <optional>
#include <pmt/pmt.h>
#include <string>

namespace gr::posterior {

/*!
 * \brief The sending station of a radio link: an encoder and its modem, set for a radio.
 *
 * | Port | Carries |
 * |---|---|
 * | stream in 0 | samples of the feedback, if `feedback` is "samples" |
 * | stream in 1 | bytes, if `payload` is "bytes" |
 * | message in `pdus` | PDUs of bytes, if `payload` is "pdus" |
 * | message in `feedback` | the receiver's packets, if `feedback` is "pdus" |
 * | stream out 0 | samples, with a `packet_len` tag on the first of each frame |
 * | message out `stats` | stats(), up to ten times a second and at the end |
 *
 * The bytes are on port 1 even where port 0 is unused. The block ends as a
 * lookahead_encoder does. With PDUs, an idle link sends nothing.
 */
class POSTERIOR_API radio_sender : virtual public gr::hier_block2
{
public:
    using sptr = std::shared_ptr<radio_sender>;

    /*!
     * Give the radio_receiver the same arguments.
     *
     * \param code any code; without one, the default code with the planner "sparse"
     * \param payload "bytes" or "pdus"
     * \param samp_rate samples a second in both directions, 1 to 1e10
     * \param sps samples in a forward symbol: an even number from 2 to 128
     * \param feedback "samples" or "pdus"
     * \param address tells links on one channel apart, 0 to 65535
     * \param timeout seconds until a silent or useless link is dead, up to 86400; 0 for
     *        never
     * \param half_duplex both directions share one frequency, and take turns; it needs
     *        `feedback` to be "samples"
     * \param turnaround with half_duplex, the seconds for which a station is deaf after
     *        it has sent, 0 to 1
     * \param flush as for burst_modulator::make(); with half_duplex, a second's samples
     *        at most, which each station lets pass before it answers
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
     * \brief The counters of lookahead_encoder::stats() and these. Any thread may ask.
     *
     * | Key | Meaning |
     * |---|---|
     * | `air_symbols` | forward symbols, all overhead included |
     * | `air_rate` | 8 * `bytes` / `air_symbols` |
     * | `frames_sent`, `frames_unsent` | frames that the modulator sent, and dropped |
     * | `frames`, `esn0`, `level` and others | all of the demodulator, if any |
     */
    virtual pmt::pmt_t stats() const = 0;

    //! Gives the link up and tells the receiver, which then need not wait for its
    //! timeout. Any thread may call this. Leave the flowgraph running until that frame is
    //! out.
    virtual void abort() = 0;
};

} // namespace gr::posterior

#endif
