// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_ECHO_PLANNERS_ODDS_POWERS_H
#define INCLUDED_POSTERIOR_CODE_ECHO_PLANNERS_ODDS_POWERS_H

#include <boost/multiprecision/cpp_int.hpp>
#include <cmath>
#include <cstdint>
#include <vector>

namespace gr::posterior::detail {

using big_integer =
    boost::multiprecision::number<boost::multiprecision::cpp_int_backend<>,
                                  boost::multiprecision::et_off>;

/*!
 * \brief The powers of q / p in fixed point, where q is 1 - p without rounding.
 *
 * Power n is too small by at most a share n / 2^fraction_bits: each step rounds down by
 * less than one, and no power is below 2^fraction_bits.
 */
class odds_powers
{
public:
    //! Makes the powers up to \p highest available, and keeps those that it has.
    void prepare(double p, int fraction_bits, int highest)
    {
        if (p != d_p || fraction_bits != d_fraction_bits) {
            // GCC 14 warns wrongly of a shifted constant.
            d_powers.assign(1, 0);
            bit_set(d_powers[0], fraction_bits);
            d_p = p;
            d_fraction_bits = fraction_bits;
        }
        const int shift = 52 - std::ilogb(p);
        const auto whole_p = static_cast<uint64_t>(std::ldexp(p, shift));
        while (static_cast<int>(d_powers.size()) <= highest) {
            const big_integer& last = d_powers.back();
            d_powers.push_back((last << shift) / whole_p - last);
        }
    }

    const big_integer& operator[](int n) const { return d_powers[n]; }

private:
    double d_p = 0;
    int d_fraction_bits = 0;
    std::vector<big_integer> d_powers;
};

} // namespace gr::posterior::detail

#endif
