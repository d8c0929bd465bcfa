// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_CHANNEL_LLR_H
#define INCLUDED_POSTERIOR_CODE_CHANNEL_LLR_H

#include <algorithm>
#include <cmath>
#include <cstddef>

// What unquantised log-likelihood ratios say, if they are true. All values are identical
// on every platform.

namespace gr::posterior::detail {

//! No symbol is believed more than this, in nats: one error in 500 million. A spoiled LLR
//! can be both sure and wrong, and later symbols must be able to outvote it.
constexpr float max_llr = 20;

//! An LLR of at most that size. NaN counts as 0.
inline float limited(float llr, float most = max_llr)
{
    return std::isnan(llr) ? 0 : std::clamp(llr, -most, most);
}

//! e^-size, for a size from 0 to max_llr: the odds that an LLR has the wrong sign.
float odds_of_error(float size);

//! Sums over some LLRs, of what they say about their channel.
struct llr_sums {
    double symbols = 0;
    double equivocation = 0;  //!< the bits that they leave unknown
    double bhattacharyya = 0; //!< of 1 / cosh(LLR / 2), from 0 if sure to 1 if useless

    void add(const float* llrs, size_t count);

    //! The bits that they claim to have brought.
    double information() const { return symbols - equivocation; }
};

//! The information in one symbol of BPSK in Gaussian noise, in bits.
struct bpsk_information {
    //! \param p the crossover probability of its hard decisions, above 0 and below 0.5
    explicit bpsk_information(double p);

    double capacity = 0;   //!< its mean
    double dispersion = 0; //!< its variance
};

} // namespace gr::posterior::detail

#endif
