// SPDX-License-Identifier: GPL-3.0-or-later

#include "modem/frame/sequences.h"
#include <algorithm>
#include <array>
#include <cstdint>

namespace gr::posterior::modem {

namespace {

//! A Fibonacci shift register, whose new bit is its output, as +1 for 0 and -1 for 1.
known_symbols shift_register(size_t length, uint32_t taps, uint32_t state)
{
    known_symbols signs(length);
    for (float& sign : signs) {
        const uint32_t bit = __builtin_parity(state & taps);
        state = state << 1 | bit;
        sign = bit ? -1 : 1;
    }
    return signs;
}

//! The Rudin-Shapiro sequence, negated wherever the index has the bit `flip`.
known_symbols golay_sequence(unsigned flip)
{
    known_symbols signs(short_preamble_length);
    for (unsigned n = 0; n < signs.size(); ++n) {
        signs[n] = __builtin_parity((n & n >> 1) ^ (n & flip)) ? -1 : 1;
    }
    return signs;
}

template <typename Symbol>
void apply_scrambling(Symbol* body, size_t count)
{
    const known_symbols& signs = scrambling_sequence();
    for (size_t done = 0; done < count; done += signs.size()) {
        const size_t piece = std::min(signs.size(), count - done);
        for (size_t i = 0; i < piece; ++i) {
            body[done + i] *= signs[i];
        }
    }
}

} // namespace

const known_symbols& preamble()
{
    static const auto signs = shift_register(preamble_length, 0xb8, 0xff);
    return signs;
}

const known_symbols& short_preamble(short_rate rate)
{
    static const std::array<known_symbols, short_rates> signs{ golay_sequence(0),
                                                               golay_sequence(32),
                                                               golay_sequence(16) };
    return signs.at(static_cast<size_t>(rate));
}

const known_symbols& scrambling_sequence()
{
    static const auto signs = shift_register(32767, 0x6000, 0x4d2b);
    return signs;
}

void scramble(std::complex<float>* body, size_t count) { apply_scrambling(body, count); }

void scramble(float* body, size_t count) { apply_scrambling(body, count); }

} // namespace gr::posterior::modem
