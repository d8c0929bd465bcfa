// SPDX-License-Identifier: GPL-3.0-or-later

#include "code/echo/posterior_summary.h"
#include "code/portable_math.h"
#include <algorithm>
#include <cmath>
#include <cstdint>

namespace gr::posterior::detail {
namespace {

double log2_of(const wide_count& n)
{
    const int excess = std::max(0, bit_length(n) - 63);
    return std::log2(to_double(static_cast<uint64_t>(n >> excess))) + excess;
}

} // namespace

posterior_summary::posterior_summary(const model& code)
    : d_entries{ { wide_count(1) << code.k, -1.0 * code.k, 0 } }
{
}

posterior_summary::posterior_summary(const model& code, const shared_state& state)
{
    // The state counts the prefixes of a causal message, and each has every ending.
    const int unsent = code.k - state.bits_sent();
    state.visit([&](const auto& now) {
        for (int e = 0; e < now.posterior.classes(); ++e) {
            if (now.posterior.count[e] != 0) {
                const wide_count count = wide_count(now.posterior.count[e]) << unsent;
                const double likelihood = -e * code.channel.step;
                d_entries.push_back({ count, likelihood, likelihood + log2_of(count) });
            }
        }
    });

    // Summed apart from the heaviest class, so that a tiny doubt keeps its precision.
    const auto& heaviest = *std::max_element(
        d_entries.begin(), d_entries.end(), [](const entry& a, const entry& b) {
            return a.log_mass < b.log_mass;
        });
    double others = 0;
    for (const entry& each : d_entries) {
        others += &each == &heaviest ? 0 : std::exp2(each.log_mass - heaviest.log_mass);
    }
    const double log_total =
        heaviest.log_mass + (std::log1p(others) - std::log1p(-state.dropped())) / ln2;
    for (entry& each : d_entries) {
        each.log_probability -= log_total;
        each.log_mass -= log_total;
    }
}

std::vector<candidate_class> posterior_summary::classes() const
{
    std::vector<candidate_class> result;
    result.reserve(d_entries.size());
    for (const auto& [count, log_probability, log_mass] : d_entries) {
        result.push_back(
            { std::exp2(log_probability), count.str(), std::exp2(log_mass) });
    }
    return result;
}

double posterior_summary::entropy() const
{
    double bits = 0;
    for (const entry& each : d_entries) {
        bits -= std::exp2(each.log_mass) * each.log_probability;
    }
    return bits;
}

} // namespace gr::posterior::detail
