// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_WAVEFORM_PULSE_H
#define INCLUDED_POSTERIOR_MODEM_WAVEFORM_PULSE_H

#include <vector>

namespace gr::posterior::modem {

constexpr int min_sps = 2;
constexpr int max_sps = 128;
constexpr int pulse_span = 12;   //!< symbols that the pulse lasts
constexpr int guard_length = 32; //!< silent symbols that push a burst through filters
constexpr int short_guard_length = 20; //!< the same, after a short frame
constexpr float rms_amplitude = 0.5;   //!< keeps every sample inside the unit circle

//! \throws std::invalid_argument unless sps is even and in range
int checked_sps(int sps);

//! The root-raised-cosine pulse, with unit energy.
//! \throws std::invalid_argument as checked_sps() does
std::vector<float> pulse(int sps);

} // namespace gr::posterior::modem

#endif
