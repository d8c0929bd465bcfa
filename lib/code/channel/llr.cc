// SPDX-License-Identifier: GPL-3.0-or-later

#include "code/channel/llr.h"
#include "code/channel/quantiser.h"
#include "code/portable_math.h"
#include <array>

namespace gr::posterior::detail {
namespace {

double portable_exp(double x) { return portable_exp2(x / ln2); }

struct entry {
    float odds;
    float equivocation;
    float bhattacharyya;
};

constexpr int entries_per_nat = 16;
using table = std::array<entry, static_cast<int>(max_llr) * entries_per_nat + 1>;

const table& by_size()
{
    static const table entries = [] {
        table made{};
        for (size_t i = 0; i < made.size(); ++i) {
            const double size = static_cast<double>(i) / entries_per_nat;
            const double odds = portable_exp(-size);
            made[i] = { static_cast<float>(odds),
                        static_cast<float>(portable_log2(1 + odds) +
                                           size / ln2 * odds / (1 + odds)),
                        static_cast<float>(2 * std::sqrt(odds) / (1 + odds)) };
        }
        return made;
    }();
    return entries;
}

int nearest_entry(float size)
{
    return (static_cast<int>(size * 2 * entries_per_nat) + 1) / 2;
}

} // namespace

float odds_of_error(float size)
{
    // The rest is at most 1/32, so four terms of its series are as exact as a float.
    const int nearest = nearest_entry(size);
    const float rest = static_cast<float>(nearest) / entries_per_nat - size;
    return by_size()[nearest].odds * (1 + rest * (1 + rest * (0.5F + rest * (1.0F / 6))));
}

void llr_sums::add(const float* llrs, size_t count)
{
    const table& entries = by_size();
    for (size_t i = 0; i < count; ++i) {
        const entry& nearest = entries[nearest_entry(std::abs(limited(llrs[i])))];
        equivocation += nearest.equivocation;
        bhattacharyya += nearest.bhattacharyya;
    }
    symbols += static_cast<double>(count);
}

// By the trapezium rule, whose error falls exponentially for so smooth a function.
bpsk_information::bpsk_information(double p)
{
    constexpr int steps_per_deviation = 16;
    const double mean = mean_llr(p);
    double total = 0;
    for (int i = -8 * steps_per_deviation; i <= 8 * steps_per_deviation; ++i) {
        const double deviations = 1.0 * i / steps_per_deviation;
        const double density = portable_exp(-deviations * deviations / 2);
        const double llr = mean + std::sqrt(2 * mean) * deviations;
        const double bits = 1 - portable_log2(1 + portable_exp(-llr));
        total += density;
        capacity += density * bits;
        dispersion += density * bits * bits;
    }
    capacity /= total;
    dispersion = dispersion / total - capacity * capacity;
}

} // namespace gr::posterior::detail
