// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_ECHO_POSTERIOR_COUNT_H
#define INCLUDED_POSTERIOR_CODE_ECHO_POSTERIOR_COUNT_H

#include "common/word_math.h"
#include <algorithm>
#include <boost/multiprecision/cpp_int.hpp>
#include <cmath>
#include <cstdint>
#include <tuple>
#include <type_traits>

namespace gr::posterior::detail {

// Numbers of candidate messages are exact integers of one of three widths. A message
// starts in the width that holds 2^K and moves down as its candidates thin out.

template <unsigned Bits>
using fixed_uint = boost::multiprecision::number<
    boost::multiprecision::cpp_int_backend<Bits,
                                           Bits,
                                           boost::multiprecision::unsigned_magnitude,
                                           boost::multiprecision::unchecked,
                                           void>,
    boost::multiprecision::et_off>;

using narrow_count = uint64_t;
#ifdef __SIZEOF_INT128__
using medium_count = __uint128_t;
#else
using medium_count = fixed_uint<128>;
#endif
using wide_count = fixed_uint<1088>; //!< 2^1024, times a factor of up to 64 bits

//! One T for each width, narrowest first.
template <template <class> class T>
using for_each_width = std::tuple<T<narrow_count>, T<medium_count>, T<wide_count>>;

using posterior::bit_length;

inline int bit_length(const medium_count& n)
{
    const auto high = static_cast<uint64_t>(n >> 64);
    return high ? 64 + bit_length(high) : bit_length(static_cast<uint64_t>(n));
}

inline int bit_length(const wide_count& n)
{
    return n ? static_cast<int>(boost::multiprecision::msb(n)) + 1 : 0;
}

//! The low \p bits bits of \p n; \p bits is less than the width.
template <class Count>
Count low_bits(const Count& n, int bits)
{
    return n - ((n >> bits) << bits);
}

//! \p n / \p divisor, by a shift where one does.
template <class Count>
Count divide(const Count& n, uint64_t divisor)
{
    return divisor & (divisor - 1) ? n / divisor : n >> (bit_length(divisor) - 1);
}

// Conversions are spelled out so that they round alike on every platform. They rely on
// the top bit of a count being clear.

inline double to_double(uint64_t n)
{
    return static_cast<double>(static_cast<int64_t>(n));
}

inline double to_double(const medium_count& n)
{
    const auto high = static_cast<uint64_t>(n >> 64);
    const auto low = static_cast<uint64_t>(n);
    return to_double(high) * 0x1p64 + (to_double(low >> 1) * 2 + to_double(low & 1));
}

inline double to_double(const wide_count& n)
{
    const int excess = std::max(0, bit_length(n) - 63);
    return std::ldexp(to_double(static_cast<uint64_t>(n >> excess)), excess);
}

//! The whole part of \p x, which is not negative and fits a Count.
template <class Count>
Count from_double(double x)
{
    if (x < 0x1p63) {
        return Count(static_cast<uint64_t>(x));
    }
    const int excess = std::ilogb(x) - 62;
    return Count(static_cast<uint64_t>(std::ldexp(x, -excess))) << excess;
}

} // namespace gr::posterior::detail

#endif
