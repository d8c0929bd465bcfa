// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_REQUEST_GENERATORS_H
#define INCLUDED_POSTERIOR_CODE_REQUEST_GENERATORS_H

#include <array>
#include <cstdint>

// The convolutional code whose outputs the receiver asks for.
//
// At position t the *register* holds the message's bits t - 8 to t, the newest lowest,
// with zeros before and after the message. Its upper eight bits are the *state* before
// that position, and its lower eight the state after it.

namespace gr::posterior::detail::request {

constexpr int memory = 8;
constexpr int states = 1 << memory;
constexpr int registers = 2 * states;

//! The taps of each output. The first two are the best code of rate 1/2. All tap both
//! ends of the register, so flipping either end flips every output.
constexpr std::array<unsigned, 4> generators{ 0561, 0753, 0647, 0515 };
constexpr int generator_count = generators.size();

//! For each value of the register, the output of generator g in bit g.
inline constexpr std::array<uint8_t, registers> outputs = [] {
    std::array<uint8_t, registers> table{};
    for (unsigned value = 0; value < registers; ++value) {
        for (int g = 0; g < generator_count; ++g) {
            table[value] |= __builtin_parity(value & generators[g]) << g;
        }
    }
    return table;
}();

} // namespace gr::posterior::detail::request

#endif
