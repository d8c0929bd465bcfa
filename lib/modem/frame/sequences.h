// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_FRAME_SEQUENCES_H
#define INCLUDED_POSTERIOR_MODEM_FRAME_SEQUENCES_H

#include "modem/frame/short_format.h"
#include <complex>
#include <cstddef>
#include <vector>

// The fixed pseudo-random sequences of a frame, as +1 for 0 and -1 for 1.

namespace gr::posterior::modem {

constexpr size_t preamble_length = 256;
constexpr size_t short_preamble_length = 64;

using known_symbols = std::vector<float>;

const known_symbols& preamble();

//! One of three orthogonal Golay sequences, whose structure short_detector relies on.
const known_symbols& short_preamble(short_rate rate);

//! One period.
const known_symbols& scrambling_sequence();

//! Multiplies the symbols of a body by the scrambling sequence; its own inverse.
void scramble(std::complex<float>* body, size_t count);
void scramble(float* body, size_t count);

} // namespace gr::posterior::modem

#endif
