// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_DEMODULATOR_H
#define INCLUDED_POSTERIOR_MODEM_DEMODULATOR_H

#include "modem/frame/body.h"
#include "modem/frame/format.h"
#include "modem/reception.h"
#include "modem/short_search.h"
#include "modem/waveform/detector.h"
#include "modem/waveform/front_end.h"
#include "modem/waveform/input_meter.h"
#include "modem/waveform/symbol_sampler.h"
#include <cstddef>
#include <cstdint>
#include <deque>
#include <functional>
#include <optional>
#include <vector>

namespace gr::posterior::modem {

struct frame {
    frame_kind kind = frame_kind::burst;
    bytes data; //!< the header of a burst, or a packet; in a short frame, unchecked
    std::vector<float> llrs; //!< of a burst's bits: ln P(1) / P(0), always finite
    double esn0 = 0;         //!< in dB, measured on all of the frame's BPSK
    double offset = 0; //!< of the preamble's carrier, as a fraction of the symbol rate

    //! The last symbols, 1024 at most, without carrier and for a signal of about 1.
    std::vector<gr_complex> constellation;

    //! The likelier value of each bit, one a byte.
    bytes decisions() const;
};

//! As in a frame, but also of one that is still arriving or was lost.
struct signal_report {
    double esn0 = 0;
    double offset = 0;
};

//! The frames that a demodulator listens to. It reports nothing of the others.
enum class frame_filter { all, bursts, packets };

/*!
 * \brief Turns samples into frames.
 *
 * A frame is delivered without the last 16 symbols of its guard. The search for long
 * preambles never pauses, so nothing hides a long frame. Short ones are sought between
 * frames, on the carriers of earlier bursts.
 */
class demodulator
{
public:
    using frame_handler = std::function<void(const frame&)>;
    using loss_handler = std::function<void(const char* reason)>;

    //! \throws std::invalid_argument as pulse() does
    demodulator(int sps,
                frame_handler on_frame,
                loss_handler on_loss,
                frame_filter filter = frame_filter::all);

    //! Takes any samples, in pieces of any size.
    void push(const gr_complex* samples, size_t count);

    //! Says that samples are missing here, so the frame in progress is lost.
    void note_gap();

    const input_meter& input() const { return d_input; }

    //! Of the last frame whose length was read: from its preamble, unless it arrived.
    const signal_report& latest() const { return d_latest; }

private:
    void note_preamble(const acquisition& start);
    void advance(int64_t limit);
    int64_t next_preamble() const;
    bool try_next_preamble();
    void deliver(const reception& whole);

    frame_handler d_on_frame;
    loss_handler d_on_loss;
    frame_filter d_filter;
    front_end d_samples;
    input_meter d_input;
    signal_report d_latest;
    detector d_detector;
    short_search d_short;
    body_decoder d_body;
    std::deque<acquisition> d_preambles;       //!< whose descriptors are still to come
    std::optional<symbol_sampler> d_candidate; //!< the one before those
    std::optional<reception> d_current;
    int64_t d_echoes_end = 0; //!< a preamble before this is an echo of the last frame's
};

} // namespace gr::posterior::modem

#endif
