// SPDX-License-Identifier: GPL-3.0-or-later

#include "modem/frame/sync_search.h"
#include <algorithm>
#include <utility>

namespace gr::posterior::modem {

sync_search::sync_search()
{
    const known_symbols& signs = preamble();
    for (size_t i = 0; i < signs.size(); ++i) {
        shift(d_upright, signs[i] < 0);
        shift(d_turned, i % 2 == 0 ? signs[i + 1] < 0 : signs[i - 1] > 0);
    }
}

// Half of the turned form is the upright one, a bit early or late. So a preamble also
// matches beside its place, and only the best of such neighbours counts.
std::optional<sync_word> sync_search::push(bool bit)
{
    shift(d_latest, bit);
    if (++d_count < preamble_length) {
        return std::nullopt;
    }
    compare(d_upright, false);
    compare(d_turned, true);
    if (d_best && d_count == d_best->position + preamble_length + delay) {
        return std::exchange(d_best, std::nullopt);
    }
    return std::nullopt;
}

void sync_search::shift(window& bits, bool bit)
{
    uint64_t carry = bit;
    for (uint64_t& word : bits) {
        carry = std::exchange(word, word << 1 | carry) >> 63;
    }
}

void sync_search::compare(const window& pattern, bool turned)
{
    size_t differences = 0;
    for (size_t i = 0; i < pattern.size(); ++i) {
        differences += __builtin_popcountll(pattern[i] ^ d_latest[i]);
    }
    const size_t errors = std::min(differences, preamble_length - differences);
    if (errors <= most_errors && (!d_best || errors < d_best->errors)) {
        d_best = { d_count - preamble_length, errors, errors != differences, turned };
    }
}

} // namespace gr::posterior::modem
