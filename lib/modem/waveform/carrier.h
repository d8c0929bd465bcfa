// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_WAVEFORM_CARRIER_H
#define INCLUDED_POSTERIOR_MODEM_WAVEFORM_CARRIER_H

#include "modem/frame/sequences.h"
#include "modem/waveform/acquisition.h"
#include "modem/waveform/fading.h"
#include "modem/waveform/ramp_filter.h"
#include <cstddef>
#include <gnuradio/gr_complex.h>
#include <vector>

namespace gr::posterior::modem {

/*!
 * \brief Follows a frame's carrier from one segment to the next, with a Kalman filter.
 *
 * The square of a BPSK symbol has no data and twice the phase, and the fourth power of
 * QPSK has four times the phase. Known symbols need neither.
 */
class carrier_tracker
{
public:
    explicit carrier_tracker(const acquisition& start);

    //! The phase in the middle of the segment, and its change in a segment.
    const ramp_filter& phase() const { return d_phase; }

    //! Multiplies up to a segment of symbols by the inverse of that carrier, and `scale`.
    void take_off(gr_complex* symbols, size_t count, double scale = 1) const;

    //! Multiplies them by the carrier.
    void put_on(gr_complex* symbols, size_t count) const;

    //! Each corrects the phase from a segment after take_off().
    void learn(const gr_complex* symbols, const float* signs, signal_level level);
    void learn(const gr_complex* symbols, size_t count, bool qpsk, signal_level level);

    //! Takes the mean square of the angle by which fading turns a segment.
    void allow_for_fading(double square_turn);

    void next_segment() { d_phase.step(); }

private:
    ramp_filter d_phase;
};

/*!
 * \brief Takes the carrier off the symbols of a frame, and scales its preamble to
 * about 1.
 *
 * QPSK follows the first `bpsk_length` symbols. A smoother runs backwards after the
 * tracker, so each symbol's phase rests on both of its sides, and least on a fade.
 *
 * \return the frequency at the end, in radians a symbol
 */
double remove_carrier(std::vector<gr_complex>& symbols,
                      size_t bpsk_length,
                      const known_symbols& known,
                      const acquisition& start);

} // namespace gr::posterior::modem

#endif
