// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_BENCH_QAM16_H
#define INCLUDED_POSTERIOR_BENCH_QAM16_H

#include "testing/trial.h"
#include <array>
#include <functional>
#include <vector>

namespace gr::posterior::bench {

/*!
 * \brief Gray 16-QAM in Gaussian noise, heard as the exact LLR of each bit.
 *
 * The order is LTE's: a symbol's first two bits are the signs of I and Q, and the other
 * two are their sizes.
 */
class qam16
{
public:
    static constexpr int bits_per_symbol = 4;

    explicit qam16(double esn0);

    //! The LLRs, ln P(1) / P(0), of \p block. It starts at a random place in a symbol,
    //! as if other blocks lay on both sides of it.
    std::vector<float> carry(const testing::bits& block,
                             testing::bit_source& noise) const;

    //! The mean of \p f over all bits, of the LLR in favour of the bit that was sent.
    double mean_of(const std::function<double(double)>& f) const;

private:
    //! The LLRs of the sign and the size on one axis. \p noise is in standard deviations.
    std::array<double, 2> hear(bool sign, bool size, double noise) const;

    double d_unit; //!< the inner level, in standard deviations of the noise
};

} // namespace gr::posterior::bench

#endif
