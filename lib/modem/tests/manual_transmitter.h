// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_TESTS_MANUAL_TRANSMITTER_H
#define INCLUDED_POSTERIOR_MODEM_TESTS_MANUAL_TRANSMITTER_H

#include "testing/air.h"
#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

// A second transmitter, as far as its symbols, written from docs/modem.md.

namespace gr::posterior::testing::manual {

template <typename Vector>
void append(Vector& to, const Vector& more)
{
    to.insert(to.end(), more.begin(), more.end());
}

inline bytes sequence(bytes bits, const std::vector<int>& lags, size_t count)
{
    for (size_t i = 0; i < count; ++i) {
        int next = 0;
        for (const int lag : lags) {
            next ^= bits[bits.size() - lag];
        }
        bits.push_back(next);
    }
    return { bits.end() - count, bits.end() };
}

inline bytes coded(const bytes& field)
{
    bytes word;
    for (size_t first = 0; first < field.size(); first += 1024) {
        bytes x(6);
        for (size_t i = 8 * first; i < 8 * std::min(first + 1024, field.size()); ++i) {
            x.push_back((field[i / 8] & 0x80 >> i % 8) != 0);
        }
        append(x, bytes(6));
        for (size_t n = 6; n < x.size(); ++n) {
            word.push_back(x[n] ^ x[n - 1] ^ x[n - 2] ^ x[n - 3] ^ x[n - 6]);
            word.push_back(x[n] ^ x[n - 2] ^ x[n - 3] ^ x[n - 5] ^ x[n - 6]);
        }
    }
    return word;
}

inline bytes thrice(const bytes& word)
{
    bytes bits = word;
    append(bits, word);
    append(bits, word);
    return bits;
}

inline bytes punctured(const bytes& word)
{
    bytes bits;
    for (size_t ordinal = 1; ordinal <= word.size(); ++ordinal) {
        if (ordinal % 3 != 0) {
            bits.push_back(word[ordinal - 1]);
        }
    }
    return bits;
}

inline samples bpsk(const bytes& bits)
{
    samples symbols;
    for (const int bit : bits) {
        symbols.emplace_back(bit == 0 ? 1 : -1);
    }
    return symbols;
}

inline samples qpsk(bytes bits)
{
    const std::array<gr_complex, 4> points{
        { { 1, 0 }, { 0, 1 }, { 0, -1 }, { -1, 0 } }
    };
    bits.resize(bits.size() + bits.size() % 2);
    samples symbols;
    for (size_t i = 0; i < bits.size(); i += 2) {
        symbols.push_back(points.at(2 * bits[i] + bits[i + 1]));
    }
    return symbols;
}

//! Adds the pilots, the scrambling and the preamble.
inline samples frame(samples body,
                     const bytes& preamble = sequence(bytes(8, 1), { 4, 5, 6, 8 }, 256))
{
    for (size_t i = 0; i < body.size(); i += 64) {
        body.insert(body.begin() + i, 1);
    }
    samples symbols = bpsk(preamble);
    const bytes mask = sequence(
        { 1, 0, 0, 1, 1, 0, 1, 0, 0, 1, 0, 1, 0, 1, 1 }, { 14, 15 }, body.size());
    for (size_t i = 0; i < body.size(); ++i) {
        symbols.push_back(mask[i] == 0 ? body[i] : -body[i]);
    }
    return symbols;
}

inline bytes binary(uint64_t value, int width)
{
    bytes bits;
    for (int place = width - 1; place >= 0; --place) {
        bits.push_back(value >> place & 1);
    }
    return bits;
}

//! At the rate 1 / `outputs`. `sizes` is the fields before the header, in '0' and '1'.
inline samples
short_frame(int outputs, const std::string& sizes, const bytes& header, const bytes& bits)
{
    bytes x(6);
    for (const char digit : sizes) {
        if (digit != ' ') {
            x.push_back(digit == '1');
        }
    }
    for (const uint8_t byte : header) {
        append(x, binary(byte, 8));
    }
    append(x, bytes(6));
    bytes body;
    for (size_t n = 6; n < x.size(); ++n) {
        const std::array<int, 4> all{ x[n] ^ x[n - 1] ^ x[n - 2] ^ x[n - 3] ^ x[n - 6],
                                      x[n] ^ x[n - 2] ^ x[n - 3] ^ x[n - 5] ^ x[n - 6],
                                      x[n] ^ x[n - 1] ^ x[n - 4] ^ x[n - 6],
                                      x[n] ^ x[n - 2] ^ x[n - 3] ^ x[n - 4] ^ x[n - 5] ^
                                          x[n - 6] };
        body.insert(body.end(), all.begin(), all.begin() + outputs);
    }
    append(body, bits);
    const std::array<uint64_t, 3> preambles{ 0x121d12e2121ded1d,
                                             0x121d12e2ede212e2,
                                             0x121ded1d121d12e2 };
    return frame(bpsk(body), binary(preambles.at(outputs - 2), 64));
}

} // namespace gr::posterior::testing::manual

#endif
