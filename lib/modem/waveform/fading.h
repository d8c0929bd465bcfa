// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_WAVEFORM_FADING_H
#define INCLUDED_POSTERIOR_MODEM_WAVEFORM_FADING_H

#include <algorithm>
#include <cstddef>
#include <gnuradio/gr_complex.h>
#include <optional>
#include <vector>

namespace gr::posterior::modem {

//! The symbols that share one measurement of timing, of phase and of level.
constexpr size_t segment = 32;

//! Beside a preamble's. What is weaker than this is the receiver's own error, not signal.
constexpr float least_relative_power = 1e-4;

//! The mean power of each segment. The last may be short.
std::vector<float> segment_powers(const std::vector<gr_complex>& symbols);

/*!
 * \brief Replaces the noisy powers of a frame's segments by local means.
 *
 * The window is the one that best predicts each segment from its neighbours, so it suits
 * the speed of the fading and the noise without being told either.
 *
 * \return the segments in the window; none if the power is steady, and all are its mean
 */
std::optional<size_t> smooth_powers(std::vector<float>& powers);

//! The signal in a stretch of a frame, for a tracker to weigh its measurements by.
struct signal_level {
    double power = 1;
    double snr = 1; //!< Es/N0

    //! The noise is only roughly known, so the signal is never taken to be absent.
    static signal_level within(double total_power, double noise_power)
    {
        constexpr double least_share = 0.12;
        constexpr double most_snr = 100;
        const double total = std::max(total_power, 1e-30);
        const double power = std::max(total - noise_power, least_share * total);
        return { power, power / std::max(total - power, power / most_snr) };
    }
};

} // namespace gr::posterior::modem

#endif
