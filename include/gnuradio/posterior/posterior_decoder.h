// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_POSTERIOR_DECODER_H
#define INCLUDED_POSTERIOR_POSTERIOR_DECODER_H

#include <gnuradio/block.h>
#include <gnuradio/posterior/api.h>
#include <gnuradio/posterior/code.h>
#include <memory>

namespace gr::posterior {

/*!
 * \brief The receiving end of a link: bursts of symbols in, bytes or PDUs out.
 *
 * | Port | Carries |
 * |---|---|
 * | stream in | bursts, tagged `packet_len` and `header` |
 * | stream out, optional | the bytes, in order |
 * | message out `pdus` | the sender's PDUs, or its byte stream in pieces |
 * | message out `received` | each answer, one symbol a byte, for a feedback_packetizer |
 * | message out `stats` | stats(), up to ten times a second and at the end |
 *
 * The input has one hard decision a byte or, with a soft code, floats: ln P(1) / P(0).
 *
 * With the stream output connected, the block finishes when one stream has ended or
 * failed. Without it, the block serves one sender after another until its input ends.
 */
class POSTERIOR_API posterior_decoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<posterior_decoder>;

    /*!
     * \param code the encoder's code
     * \param timeout seconds until a sender that fell silent is dead, up to 86400; 0 for
     *        never. The wait for a first sender has no limit.
     * \param address the encoder's address, 0 to 65535
     * \param threads threads that share a burst's lanes, 1 to 64; results are the same
     * \throws std::invalid_argument naming the argument, its value and its range
     */
    static sptr make(const posterior::code& code,
                     double timeout = 10.0,
                     int address = 0,
                     int threads = 1);

    /*!
     * \brief The counters, as a dictionary. Any thread may ask, also after the run.
     *
     * | Key | Meaning |
     * |---|---|
     * | `bytes` | payload released, in order |
     * | `messages` | messages accepted |
     * | `rounds` | blocks decoded, over all messages |
     * | `symbols`, `bursts` | what was decoded, without repeats |
     * | `repeats` | answers that were sent again |
     * | `bad_bursts` | bursts that were cut, corrupt, stale or for another link |
     * | `other_calls` | those of them that were hellos for another address |
     * | `confidence` | one recent message's confidence after each round (f32vector) |
     * | `complete` | true once the whole stream is out, if neither end lost any |
     * | `failure` | why the link failed or what it lost, in one line; or empty |
     */
    virtual pmt::pmt_t stats() const = 0;

    //! Gives the link up and tells the encoder, which then need not wait for its timeout.
    //! Any thread may call this. Leave the flowgraph running until that frame is out.
    virtual void abort() = 0;
};

} // namespace gr::posterior

#endif
