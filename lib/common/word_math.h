// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_COMMON_WORD_MATH_H
#define INCLUDED_POSTERIOR_COMMON_WORD_MATH_H

#include <cstdint>

namespace gr::posterior {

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

//! A step of Knuth's linear congruential generator. Only its high bits are any good.
inline uint64_t next_congruential(uint64_t state)
{
    return state * 6364136223846793005 + 1442695040888963407;
}

//! The step of SplitMix64: 2^64 over the golden ratio.
constexpr uint64_t golden_step = 0x9e3779b97f4a7c15;

//! The output function of SplitMix64. Each bit of the result depends on all of \p word.
inline uint64_t mix_bits(uint64_t word)
{
    word = (word ^ word >> 30) * 0xbf58476d1ce4e5b9;
    word = (word ^ word >> 27) * 0x94d049bb133111eb;
    return word ^ word >> 31;
}

//! How many bits it takes to write \p n.
inline int bit_length(uint64_t n) { return n ? 64 - __builtin_clzll(n) : 0; }

} // namespace gr::posterior

#endif
