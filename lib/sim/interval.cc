// SPDX-License-Identifier: GPL-3.0-or-later

#include "sim/interval.h"
#include <boost/math/distributions/binomial.hpp>

namespace gr::posterior::detail {

std::pair<double, double> error_interval(uint64_t errors, uint64_t trials)
{
    using binomial = boost::math::binomial_distribution<double>;
    constexpr double tail = 0.025;
    const auto n = static_cast<double>(trials);
    const auto failed = static_cast<double>(errors);
    return { binomial::find_lower_bound_on_p(n, failed, tail),
             binomial::find_upper_bound_on_p(n, failed, tail) };
}

} // namespace gr::posterior::detail
