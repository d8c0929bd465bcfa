// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_ECHO_PLANNERS_BALANCE_H
#define INCLUDED_POSTERIOR_CODE_ECHO_PLANNERS_BALANCE_H

#include <cmath>
#include <vector>

namespace gr::posterior::detail {

//! What is known for certain about the loads of the 2^D bins, but for a relative error
//! far below 2^-30 in each number.
struct balance {
    double imbalance = 0;       //!< a: at least max |2^D load - 1|, and so |Delta|
    std::vector<double> filled; //!< gamma: at most 2^D times the least load, by class
};

//! The greatest |Delta| that the rule allows at a median of the given likelihood.
inline double tolerance(double likelihood, double total)
{
    // Two roots, because likelihood / total can underflow.
    return std::sqrt(0.4 * likelihood) / std::sqrt(total);
}

} // namespace gr::posterior::detail

#endif
