// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_COMMON_BIT_PACKING_H
#define INCLUDED_POSTERIOR_COMMON_BIT_PACKING_H

#include <algorithm>
#include <boost/endian/conversion.hpp>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::posterior {

using bytes = std::vector<uint8_t>;

constexpr size_t packed_size(size_t bits) { return (bits + 7) / 8; }

//! Whether every value is below 2^bits.
inline bool fit_in_bits(const uint8_t* values, size_t count, int bits)
{
    uint64_t seen = 0;
    for (; count >= 8; count -= 8, values += 8) {
        seen |= boost::endian::load_little_u64(values);
    }
    for (size_t i = 0; i < count; ++i) {
        seen |= values[i];
    }
    return (seen & ~(0x0101010101010101U * ((1U << bits) - 1))) == 0;
}

//! In how many places the lowest bits differ.
inline size_t count_flips(const uint8_t* sent, const uint8_t* received, size_t count)
{
    unsigned flips = 0;
    for (size_t i = 0; i < count; ++i) {
        flips += (sent[i] ^ received[i]) & 1;
    }
    return flips;
}

// One multiplication moves eight bits between a byte and the bytes of a word: its partial
// products never overlap. GNU Radio's own kernels take a step for every bit.

//! One bit \p plane of eight bytes, moved to the lowest bit of each.
inline uint64_t plane_of(const uint8_t* values, int plane)
{
    return boost::endian::load_little_u64(values) >> plane & 0x0101010101010101U;
}

//! Packs one bit \p plane of bytes, the first into the top of a byte. Zeros fill the
//! last.
inline void pack_bits(const uint8_t* values, size_t count, uint8_t* packed, int plane = 0)
{
    for (; count >= 8; count -= 8, values += 8) {
        *packed++ = (plane_of(values, plane) * 0x8040201008040201U) >> 56;
    }
    if (count > 0) {
        *packed = 0;
        for (size_t i = 0; i < count; ++i) {
            *packed |= (values[i] >> plane & 1) << (7 - i);
        }
    }
}

//! Undoes pack_bits(). Plane 0 replaces the values, and a higher one adds to them.
inline void
unpack_bits(const uint8_t* packed, size_t count, uint8_t* values, int plane = 0)
{
    for (; count >= 8; count -= 8, values += 8) {
        const uint64_t spread = uint64_t{ *packed++ } * 0x8040201008040201U;
        const uint64_t lower = plane ? boost::endian::load_little_u64(values) : 0;
        boost::endian::store_little_u64(
            values, lower | (spread >> 7 & 0x0101010101010101U) << plane);
    }
    for (size_t i = 0; i < count; ++i) {
        values[i] = (plane ? values[i] : 0) | (*packed >> (7 - i) & 1) << plane;
    }
}

//! One bit \p plane of up to 64 bytes as a word, the first in the lowest bit.
inline uint64_t pack_word(const uint8_t* values, int n, int plane = 0)
{
    n = std::min(n, 64);
    uint64_t word = 0;
    int i = 0;
    for (; i + 8 <= n; i += 8) {
        // The product gathers the low bit of each byte in the top byte.
        word |= (plane_of(values + i, plane) * 0x0102040810204080 >> 56) << i;
    }
    for (; i < n; ++i) {
        word |= static_cast<uint64_t>(values[i] >> plane & 1) << i;
    }
    return word;
}

//! The inverse of pack_word().
inline void unpack_word(uint64_t word, int n, uint8_t* bits)
{
    for (int i = 0; i < n; ++i) {
        bits[i] = (word >> i) & 1;
    }
}

} // namespace gr::posterior

#endif
