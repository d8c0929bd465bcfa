// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_BITS_H
#define INCLUDED_POSTERIOR_CODE_BITS_H

#include <algorithm>
#include <boost/endian/conversion.hpp>
#include <cstdint>

namespace gr::posterior::detail {

//! Branch-free, because the baseline of x86-64 has no instruction for it.
inline int popcount(uint64_t x)
{
    x -= (x >> 1) & 0x5555555555555555;
    x = (x & 0x3333333333333333) + ((x >> 2) & 0x3333333333333333);
    x = (x + (x >> 4)) & 0x0f0f0f0f0f0f0f0f;
    return static_cast<int>((x * 0x0101010101010101) >> 56);
}

inline uint64_t reverse_bits(uint64_t x)
{
    x = __builtin_bswap64(x);
    x = ((x >> 4) & 0x0f0f0f0f0f0f0f0f) | ((x & 0x0f0f0f0f0f0f0f0f) << 4);
    x = ((x >> 2) & 0x3333333333333333) | ((x & 0x3333333333333333) << 2);
    return ((x >> 1) & 0x5555555555555555) | ((x & 0x5555555555555555) << 1);
}

//! A word with its low \p n bits set; all of them from n = 64 on.
inline uint64_t low_mask(int n)
{
    return n >= 64 ? ~uint64_t{ 0 } : (uint64_t{ 1 } << n) - 1;
}

//! Up to 64 symbols as a word, the first one in the lowest bit.
inline uint64_t pack(const uint8_t* symbols, int n)
{
    n = std::min(n, 64);
    uint64_t word = 0;
    int i = 0;
    for (; i + 8 <= n; i += 8) {
        // The product gathers the low bit of each byte in the top byte.
        word |= (boost::endian::load_little_u64(symbols + i) * 0x0102040810204080 >> 56)
                << i;
    }
    for (; i < n; ++i) {
        word |= uint64_t{ symbols[i] } << i;
    }
    return word;
}

//! The inverse of pack().
inline void unpack(uint64_t word, int n, uint8_t* symbols)
{
    for (int i = 0; i < n; ++i) {
        symbols[i] = (word >> i) & 1;
    }
}

//! A received block, in the forms that labels are compared with.
struct received_block {
    received_block(const uint8_t* first, int length)
        : symbols(first), head(pack(first, length))
    {
    }

    //! Disagreements of the first \p n symbols with \p word, repeated as needed.
    int distance(uint64_t word, int n) const
    {
        int sum = popcount((word ^ head) & low_mask(n));
        for (int i = 64; i < n; i += 64) {
            sum += popcount((word ^ pack(symbols + i, n - i)) & low_mask(n - i));
        }
        return sum;
    }

    const uint8_t* symbols;
    uint64_t head; //!< the first 64 symbols
};

} // namespace gr::posterior::detail

#endif
