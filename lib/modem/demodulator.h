// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_DEMODULATOR_H
#define INCLUDED_POSTERIOR_MODEM_DEMODULATOR_H

#include "modem/frame/body.h"
#include "modem/frame/format.h"
#include "modem/tuner_bank.h"
#include "modem/waveform/detector.h"
#include "modem/waveform/input_meter.h"
#include "modem/waveform/symbol_sampler.h"
#include <cstddef>
#include <cstdint>
#include <deque>
#include <functional>
#include <limits>
#include <memory>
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
 * frames, on the carriers of earlier bursts, and under a frame that turns out to be cut.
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

    //! Says that samples may be missing here. Then weaker signs of a gap drop the
    //! frame in progress, and short frames after it need not wait for its stated end.
    void note_gap();

    const input_meter& input() const { return d_input; }

    //! The steady tones that are being removed, DC among them.
    size_t tone_count() const { return d_tuners.tone_count(); }

    //! Of the last frame whose length was read: from its preamble, unless it arrived.
    const signal_report& latest() const { return d_latest; }

private:
    void go_back(int64_t changed);
    void release_samples();
    void note_preamble(const acquisition& start, const tuner& source);
    void advance(int64_t limit);
    bool holds_gap(const reception& frame) const;
    bool give_way(int64_t limit);
    bool collect(tuned_reception& current);
    void close(const reception& last);
    void lose(const reception& last, const char* reason);
    int64_t next_preamble() const;
    std::optional<acquisition> tune_to(const acquisition& found);
    bool try_next_preamble();
    void deliver(const reception& whole, const tuner& source);

    frame_handler d_on_frame;
    loss_handler d_on_loss;
    frame_filter d_filter;
    tuner_bank d_tuners;
    size_t d_piece; //!< samples that are taken at once
    input_meter d_input;
    signal_report d_latest;
    detector d_detector;
    body_decoder d_body;
    std::deque<acquisition> d_preambles;       //!< whose descriptors are still to come
    std::optional<symbol_sampler> d_candidate; //!< the one before those
    std::shared_ptr<tuner> d_candidate_source;
    std::optional<tuned_reception> d_current;
    int64_t d_echoes_end = 0; //!< a preamble before this is an echo of the last frame's
    int64_t d_reported = 0;   //!< all that begins before this is delivered or lost
    int64_t d_lost_until = 0; //!< a second start up to here is of a burst reported lost
    int64_t d_gap = std::numeric_limits<int64_t>::min(); //!< the last that was noted
};

} // namespace gr::posterior::modem

#endif
