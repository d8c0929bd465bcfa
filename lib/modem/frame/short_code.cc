// SPDX-License-Identifier: GPL-3.0-or-later

#include "modem/frame/short_code.h"
#include <algorithm>
#include <array>
#include <cstdint>
#include <vector>

namespace gr::posterior::modem {

namespace {

// Bit k takes the input of k steps ago. Each of the last two is the best addition to
// those before it, by the union bound. Repeating one instead would triple the errors at
// rate 1/3.
constexpr std::array<unsigned, 4> polynomials{ 79, 109, 83, 125 };

constexpr size_t states = size_t{ 1 } << fec_tail_bits;
constexpr size_t butterflies = states / 2;

//! What each polynomial sends for a 0 from each of the lower states. All have both end
//! taps, so a 1, or the upper state, only changes the sign.
constexpr auto branch_signs = [] {
    std::array<std::array<float, butterflies>, polynomials.size()> signs{};
    for (size_t k = 0; k < polynomials.size(); ++k) {
        for (unsigned state = 0; state < butterflies; ++state) {
            signs[k][state] = __builtin_parity(state << 1 & polynomials[k]) ? -1 : 1;
        }
    }
    return signs;
}();

bytes viterbi(const float* soft, size_t steps, short_rate rate, bool terminated)
{
    std::array<float, states> metrics{};
    std::fill(metrics.begin() + 1, metrics.end(), -1e30F);
    std::vector<std::array<uint8_t, states>> from_upper(steps);
    for (auto& choices : from_upper) {
        std::array<float, butterflies> branch{};
        for (size_t k = 0; k < coded_per_bit(rate); ++k, ++soft) {
            for (size_t i = 0; i < butterflies; ++i) {
                branch[i] += *soft * branch_signs[k][i];
            }
        }
        const std::array<float, states> old = metrics;
        for (size_t i = 0; i < butterflies; ++i) {
            const float lower = old[i];
            const float upper = old[i + butterflies];
            metrics[2 * i] = std::max(lower + branch[i], upper - branch[i]);
            metrics[2 * i + 1] = std::max(lower - branch[i], upper + branch[i]);
            choices[2 * i] = lower + branch[i] < upper - branch[i];
            choices[2 * i + 1] = lower - branch[i] < upper + branch[i];
        }
    }

    size_t state =
        terminated ? 0
                   : std::max_element(metrics.begin(), metrics.end()) - metrics.begin();
    bytes bits(steps);
    for (size_t step = steps; step-- > 0;) {
        bits[step] = state & 1;
        state = state / 2 + butterflies * from_upper[step][state];
    }
    return bits;
}

} // namespace

bytes encode_short(bytes bits, short_rate rate)
{
    bits.resize(bits.size() + fec_tail_bits);
    bytes word;
    unsigned history = 0;
    for (const uint8_t bit : bits) {
        history = history << 1 | bit;
        for (size_t k = 0; k < coded_per_bit(rate); ++k) {
            word.push_back(__builtin_parity(history & polynomials[k]));
        }
    }
    return word;
}

bytes decode_short(const float* soft, size_t count, short_rate rate)
{
    bytes bits = viterbi(soft, count + fec_tail_bits, rate, true);
    bits.resize(count);
    return bits;
}

bytes decode_short_prefix(const float* soft, size_t count, short_rate rate)
{
    return viterbi(soft, count, rate, false);
}

} // namespace gr::posterior::modem
