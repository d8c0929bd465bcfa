// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_RECEIVER_H
#define INCLUDED_POSTERIOR_MODEM_RECEIVER_H

#include "modem/fec.h"
#include "modem/symbol_sampler.h"
#include <functional>

namespace gr::posterior::modem {

struct frame {
    frame_kind kind = frame_kind::burst;
    bytes data;              //!< the header of a burst, or a packet; its CRC has passed
    std::vector<float> llrs; //!< of a burst's bits: ln P(0) / P(1)
    double esn0 = 0;         //!< in dB, measured on the preamble
    double offset = 0;       //!< of the carrier there, as a fraction of the symbol rate

    //! The likelier value of each bit, one a byte.
    bytes decisions() const;
};

/*!
 * \brief Turns samples into frames.
 *
 * A frame is delivered by the time half of its guard has arrived. The search for
 * preambles never pauses, so a frame that was cut short does not hide the next.
 */
class receiver
{
public:
    using frame_handler = std::function<void(const frame&)>;
    using loss_handler = std::function<void(const char* reason)>;

    //! \throws std::invalid_argument as pulse() does
    receiver(int sps, frame_handler on_frame, loss_handler on_loss);

    //! Takes any samples, in pieces of any size.
    void push(const gr_complex* samples, size_t count);

    //! Says that samples are missing here, so the frame in progress is lost.
    void note_gap();

private:
    struct reception {
        symbol_sampler sampler;
        descriptor fields;
    };

    void advance();
    bool try_next_preamble();
    void deliver(const reception& whole);

    frame_handler d_on_frame;
    loss_handler d_on_loss;
    front_end d_samples;
    detector d_detector;
    gr::filter::mmse_fir_interpolator_cc d_interpolator;
    fec_decoder d_fec;
    std::deque<acquisition> d_preambles;       //!< whose descriptors are still to come
    std::optional<symbol_sampler> d_candidate; //!< the one before those
    std::optional<reception> d_current;
    int64_t d_echoes_end = 0; //!< a preamble before this is an echo of the last frame's
};

} // namespace gr::posterior::modem

#endif
