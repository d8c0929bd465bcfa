// SPDX-License-Identifier: GPL-3.0-or-later

#include "code/channel/channel_model.h"
#include "code/model.h"
#include "code/portable_math.h"
#include <algorithm>
#include <cmath>
#include <gnuradio/posterior/bounds.h>

// The sparse planner sets itself by these, so they too use portable arithmetic alone.

namespace gr::posterior {

using detail::bsc_capacity;
using detail::model;
using detail::portable_log2;

namespace {

//! The mean, over the outcomes of the systematic block that leave the message below a
//! posterior of one half, of the symbols that it then needs: its log-odds and a last
//! step.
double after_systematic(int k, double p, double capacity, double last_step)
{
    const double ratio = p / (1 - p);
    double rho = 1;
    for (int i = 0; i < k; ++i) {
        rho *= 1 - p;
    }
    double surprisal = -portable_log2(rho);
    double chance = rho;
    double sum = 0;
    for (int errors = 0; errors <= k && chance > 1e-290; ++errors) {
        if (rho < 0.5) {
            sum += chance * ((surprisal + portable_log2(1 - rho)) / capacity + last_step);
        }
        chance *= ratio * (k - errors) / (errors + 1);
        rho = rho > 1e-30 ? rho * ratio : 0;
        surprisal -= portable_log2(ratio);
    }
    return sum;
}

//! The least whole n from \p shortest up with n C - sqrt(n V) Q^-1(epsilon) + log2(n) / 2
//! >= k.
double
fixed_length(int k, double capacity, double dispersion, double epsilon, double shortest)
{
    const auto is_enough = [&](double n) {
        const double margin =
            (n * capacity + portable_log2(n) / 2 - k) / std::sqrt(n * dispersion);
        return detail::normal_tail(std::clamp(margin, -30.0, 30.0)) <= epsilon;
    };
    double enough = std::ceil(shortest);
    double too_few = enough - 1;
    while (!is_enough(enough)) {
        too_few = enough;
        enough *= 2;
    }
    while (enough - too_few > 1) {
        const double middle = std::floor((too_few + enough) / 2);
        (is_enough(middle) ? enough : too_few) = middle;
    }
    return enough;
}

} // namespace

bounds::bounds(int k, double p, double epsilon)
{
    model::require_ranges(k, p, epsilon);
    const double q = 1 - p;
    capacity = bsc_capacity(p);
    const double step = portable_log2(q / p); // C2; the mean step C1 is (q - p) C2
    const double final_odds = epsilon / (1 - epsilon);
    const double last_step = portable_log2(2 * q) / (q * capacity);

    // The mean number of times that a leader falls back, and the steps to confirm one.
    // The allowance keeps rounding from adding a step where the quotient is whole.
    const double relapses = p / q * (1 - final_odds * p / q) / (1 - p / q);
    const double steps = std::ceil(-portable_log2(final_odds) / step - 1e-14);
    confirmation = (steps - relapses) / (q - p);

    const double other_messages =
        k + portable_log2(1 - std::ldexp(1.0, -std::min(k, 64)));
    uniform_communication = other_messages / capacity + last_step * (1 + relapses);
    uniform = uniform_communication + confirmation;
    systematic_communication =
        after_systematic(k, p, capacity, last_step) + last_step * relapses;
    systematic = k + systematic_communication + confirmation;

    stop_feedback = (other_messages + portable_log2(2 * q / epsilon)) / capacity;
    converse = std::max(0.0, (1 - epsilon) * k - (1 - bsc_capacity(epsilon))) / capacity;

    // The approximation alone would pass both limits on the cleanest and worst channels.
    no_feedback = fixed_length(
        k, capacity, p * q * step * step, epsilon, std::max<double>(k, converse));
}

} // namespace gr::posterior
