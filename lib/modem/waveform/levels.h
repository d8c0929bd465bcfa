// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_WAVEFORM_LEVELS_H
#define INCLUDED_POSTERIOR_MODEM_WAVEFORM_LEVELS_H

#include "modem/frame/sequences.h"
#include "modem/waveform/fading.h"
#include <algorithm>
#include <cstddef>
#include <gnuradio/gr_complex.h>
#include <vector>

namespace gr::posterior::modem {

//! The real part of a BPSK symbol is ±amplitude plus Gaussian noise of this variance.
struct levels {
    double amplitude = 0;
    double variance = 1;

    double snr() const { return amplitude * amplitude / (2 * variance); } //!< Es/N0

    //! Turns a real part into ln P(+amplitude) / P(-amplitude).
    double llr_scale() const { return 2 * amplitude / variance; }
};

/*!
 * \brief The likeliest levels of a frame's first `count` symbols, from remove_carrier().
 *
 * Hard decisions would count noise as signal, and overrate a weak frame by dBs. Here a
 * symbol after the `known` ones counts as the mean of its two values, weighted by their
 * probabilities. Those depend on the levels, so the answer is a fixed point.
 *
 * \param rough_snr the preamble's estimate of Es/N0
 * \return an Es/N0 from -60 to 60 dB and a finite scale, whatever the symbols
 */
levels measure_levels(const gr_complex* symbols,
                      size_t count,
                      const known_symbols& known,
                      double rough_snr);

//! The levels along a frame.
class level_profile
{
public:
    //! A signal of 1 with this Es/N0 everywhere.
    explicit level_profile(double snr) : d_segments{ { 1, 1 / (2 * snr) } } {}

    //! Follows the signal and the noise of symbols from remove_carrier(), of which the
    //! first `bpsk_length` are BPSK. If neither changes, measure_levels() gives them.
    level_profile(const std::vector<gr_complex>& symbols,
                  size_t bpsk_length,
                  const known_symbols& known,
                  double rough_snr);

    const levels& at(size_t symbol) const
    {
        return d_segments[std::min(symbol / segment, d_segments.size() - 1)];
    }

    //! The signal's energy over the noise's, in the symbols from `first` to before `end`.
    double snr(size_t first, size_t end) const;

private:
    std::vector<levels> d_segments;
};

/*!
 * \brief How much likelier it is that `expected` was sent than random signs, in bits.
 *
 * Noise and other data reach b bits with a probability of at most 2^-b, at any level.
 *
 * \param symbols from remove_carrier(), at least as many as are expected
 */
double
evidence_for(const known_symbols& expected, const gr_complex* symbols, double rough_snr);

} // namespace gr::posterior::modem

#endif
