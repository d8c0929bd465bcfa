// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_DEFRAMER_H
#define INCLUDED_POSTERIOR_MODEM_DEFRAMER_H

#include "modem/frame/body.h"
#include "modem/frame/sync_search.h"
#include <cstddef>
#include <cstdint>
#include <deque>
#include <functional>
#include <optional>
#include <vector>

namespace gr::posterior::modem {

/*!
 * \brief Finds a framer's frames among bits or LLRs.
 *
 * A frame is delivered with its last bit. The search for sync words never pauses, so a
 * cut frame hides no other.
 */
class deframer
{
public:
    struct frame {
        frame_kind kind = frame_kind::burst;
        bytes data;              //!< the header of a burst, or a packet
        std::vector<float> llrs; //!< of a burst's bits: as they came, but always finite
        double crossover = 0;    //!< as pipe_frame measures them
        double llr_scale = 0;
    };
    using frame_handler = std::function<void(const frame&)>;
    using loss_handler = std::function<void(const char* reason)>;

    deframer(frame_handler on_frame, loss_handler on_loss);

    //! Takes the lowest bit of each byte, as an LLR of ±1.
    void push(const uint8_t* bits, size_t count);

    //! Takes any floats, positive for 1. One that is not a number is an erasure.
    void push(const float* llrs, size_t count);

    //! Says that the stream ends or has a gap here, so the frame in progress is lost.
    void note_gap();

private:
    struct reception {
        sync_word sync;
        descriptor fields;
        uint64_t end;
    };

    void take(float llr);
    void try_descriptor(const sync_word& sync);
    void deliver(const reception& whole);
    void release();
    const float* llrs_from(const sync_word& sync) const;

    frame_handler d_on_frame;
    loss_handler d_on_loss;
    sync_search d_search;
    body_decoder d_body{ medium::bit_pipe };
    std::vector<float> d_llrs;
    uint64_t d_first = 0;          //!< the position of d_llrs[0] in the stream
    std::deque<sync_word> d_syncs; //!< whose descriptors are still to come
    std::optional<reception> d_current;
};

} // namespace gr::posterior::modem

#endif
