// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_LINK_BITS_H
#define INCLUDED_POSTERIOR_LINK_BITS_H

#include <boost/endian/conversion.hpp>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::posterior::link {

using bytes = std::vector<uint8_t>;

constexpr size_t packed_size(size_t bits) { return (bits + 7) / 8; }

//! Whether every byte is 0 or 1.
inline bool are_bits(const uint8_t* bits, size_t count)
{
    uint8_t seen = 0;
    for (size_t i = 0; i < count; ++i)
        seen |= bits[i];
    return seen <= 1;
}

// One multiplication moves eight bits between a byte and the bytes of a word: its partial
// products never overlap. GNU Radio's own kernels take a step for every bit.

//! Packs bits, the first into the top of a byte. Zeros fill the last byte.
inline void pack(const uint8_t* bits, size_t count, uint8_t* packed)
{
    for (; count >= 8; count -= 8, bits += 8)
        *packed++ = (boost::endian::load_little_u64(bits) * 0x8040201008040201U) >> 56;
    if (count > 0) {
        *packed = 0;
        for (size_t i = 0; i < count; ++i)
            *packed |= bits[i] << (7 - i);
    }
}

//! Undoes pack().
inline void unpack(const uint8_t* packed, size_t count, uint8_t* bits)
{
    for (; count >= 8; count -= 8, bits += 8) {
        const uint64_t spread = uint64_t{ *packed++ } * 0x8040201008040201U;
        boost::endian::store_little_u64(bits, (spread >> 7) & 0x0101010101010101U);
    }
    for (size_t i = 0; i < count; ++i)
        bits[i] = (*packed >> (7 - i)) & 1;
}

} // namespace gr::posterior::link

#endif
