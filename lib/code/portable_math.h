// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_PORTABLE_MATH_H
#define INCLUDED_POSTERIOR_CODE_PORTABLE_MATH_H

#include <cfloat>
#include <cmath>
#include <cstdint>
#include <cstring>
#include <limits>

// Both ends of a link must reach the same decisions on different machines. Those rest
// on IEEE + - * / and sqrt in a fixed order, and on exact functions such as frexp. The
// C library's logarithm, exponential and error function are not among them, so these
// stand in.

static_assert(std::numeric_limits<double>::is_iec559 && FLT_EVAL_METHOD == 0,
              "plans need IEEE doubles with no excess precision");
#ifdef __FAST_MATH__
#error "plans are not reproducible under -ffast-math"
#endif

namespace gr::posterior::detail {

constexpr double ln2 = 0.6931471805599453;

//! log2(x) for x > 0, within a few units in the last place.
inline double portable_log2(double x)
{
    int exponent = 0;
    double mantissa = std::frexp(x, &exponent);
    if (mantissa < 0.7071067811865476) {
        mantissa *= 2;
        --exponent;
    }
    // ln m = 2 atanh((m - 1) / (m + 1)), whose series converges fast near m = 1.
    const double t = (mantissa - 1) / (mantissa + 1);
    double series = 0;
    for (int n = 21; n > 0; n -= 2) {
        series = series * (t * t) + 1.0 / n;
    }
    constexpr double two_over_ln2 = 2.8853900817779268;
    return exponent + two_over_ln2 * t * series;
}

//! 2^x for |x| < 1000, within a few units in the last place.
inline double portable_exp2(double x)
{
    const double whole = std::floor(x + 0.5);
    const double t = (x - whole) * ln2;
    double series = 1;
    for (int n = 14; n > 0; --n) {
        series = 1 + series * t / n;
    }
    return std::ldexp(series, static_cast<int>(whole));
}

//! The probability that a standard normal value is above x, for |x| < 35, to 12 digits.
inline double normal_tail(double x)
{
    if (x < 0) {
        return 1 - normal_tail(-x);
    }
    const double density = 0.3989422804014327 * portable_exp2(-x * x / (2 * ln2));
    if (x < 3) {
        double series = 1;
        for (int n = 71; n > 1; n -= 2) {
            series = 1 + series * (x * x / n);
        }
        return 0.5 - density * x * series;
    }
    double fraction = x; // Laplace's continued fraction
    for (int n = 40; n > 0; --n) {
        fraction = x + n / fraction;
    }
    return density / fraction;
}

//! floor(log2(x)) for a normal x > 0.
inline int binary_exponent(double x)
{
    uint64_t bits = 0;
    std::memcpy(&bits, &x, sizeof bits);
    return static_cast<int>(bits >> 52) - 1023;
}

//! log2(x) for a normal x > 0, within 0.01 and much faster.
inline double rough_log2(double x)
{
    uint64_t bits = 0;
    std::memcpy(&bits, &x, sizeof bits);
    const double fraction =
        static_cast<double>(static_cast<int64_t>(bits << 12 >> 12)) * 0x1p-52;
    return binary_exponent(x) + fraction + 0.346 * fraction * (1 - fraction);
}

} // namespace gr::posterior::detail

#endif
