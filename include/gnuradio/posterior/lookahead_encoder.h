// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_LOOKAHEAD_ENCODER_H
#define INCLUDED_POSTERIOR_LOOKAHEAD_ENCODER_H

#include <gnuradio/block.h>
#include <gnuradio/posterior/api.h>
#include <gnuradio/posterior/code.h>
#include <memory>

namespace gr::posterior {

/*!
 * \brief The sending end of a link: bytes or PDUs in, bursts of symbols out.
 *
 * | Port | Carries |
 * |---|---|
 * | stream in, optional | bytes, with back-pressure |
 * | message in `pdus` | PDUs of bytes, if the stream input is not connected |
 * | message in `feedback` | the packets of a feedback_packetizer |
 * | stream out | bursts, one symbol a byte, tagged `packet_len` and `header` |
 * | message out `stats` | stats(), up to ten times a second and at the end |
 *
 * The block finishes once its source is done and the decoder has everything, or when the
 * link fails. pmt::PMT_EOF on `pdus` also says that the source is done.
 */
class POSTERIOR_API lookahead_encoder : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<lookahead_encoder>;

    /*!
     * The decoder needs the same code and address, and learns the rest from the link.
     *
     * \param code the code, with any planner
     * \param lanes most messages that share a burst, 1 to 4096; fewer are used if they
     *        would take more than 128 MiB at either end
     * \param verify confirm each decision, and send wrongly decoded messages again
     * \param groups bursts in flight, 1 to 16; lanes * groups may not exceed 16384
     * \param track_p code for the measured crossover probability, starting at the code's
     * \param max_burst a cap on a burst's symbols, 1024 to 1048576; below it, bursts
     *        size themselves to the path
     * \param timeout seconds until a silent or useless link is dead, up to 86400; 0 for
     *        never
     * \param address tells links on one channel apart, 0 to 65535
     * \param threads threads that share a burst's lanes, 1 to 64; results are the same
     * \throws std::invalid_argument naming the argument, its value and its range
     */
    static sptr make(const posterior::code& code,
                     int lanes = 128,
                     bool verify = true,
                     int groups = 1,
                     bool track_p = false,
                     int max_burst = 65536,
                     double timeout = 10.0,
                     int address = 0,
                     int threads = 1);

    /*!
     * \brief The counters, as a dictionary. Any thread may ask, also after the run.
     *
     * | Key | Meaning |
     * |---|---|
     * | `bytes` | payload that the decoder is known to have |
     * | `messages` | messages finished, each counted once |
     * | `errors` | wrong decisions and abandoned tries; `verify` sends them all again |
     * | `rounds` | blocks answered, over all messages |
     * | `symbols` | all that left the output, repeats included |
     * | `header_bits`, `feedback_bits` | size of all headers and feedback packets |
     * | `bursts`, `retries` | bursts sent, and the losses that were mended |
     * | `polls` | short bursts that asked after an overdue answer, or repeated a hello |
     * | `bad_packets` | feedback that was malformed, corrupt or for another link |
     * | `dropped_pdus` | PDUs that were malformed, found no room or died with a link |
     * | `rate` | payload bits in finished messages / `symbols` |
     * | `p` | crossover probability, measured over about the last 8192 symbols |
     * | `round_trip` | smoothed time from a burst to its answer, in seconds |
     * | `complete` | true once every byte or PDU that was offered has arrived |
     * | `failure` | why the link failed or what it lost, in one line; or empty |
     */
    virtual pmt::pmt_t stats() const = 0;

    //! Gives the link up and tells the decoder, which then need not wait for its timeout.
    //! Any thread may call this. Leave the flowgraph running until that frame is out.
    virtual void abort() = 0;
};

} // namespace gr::posterior

#endif
