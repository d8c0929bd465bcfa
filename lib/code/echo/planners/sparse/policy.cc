// SPDX-License-Identifier: GPL-3.0-or-later

#include "code/echo/planners/sparse/policy.h"
#include "code/channel/channel_model.h"
#include "code/echo/posterior/codebook.h"
#include <algorithm>
#include <cmath>
#include <cstddef>

namespace gr::posterior::detail {
namespace {

//! Codewords carry about this many bits of a candidate's surprisal at capacity. The rest
//! go as free symbols, which can use only one symbol a bit.
constexpr double coded_bits = 8;

//! A block one symbol longer saves about rounds_saved / (symbols still to go) rounds,
//! where the end of a message counts for `closing_bits` more.
constexpr double rounds_saved = 5.7;
constexpr double closing_bits = 16;

} // namespace

sparse_policy::sparse_policy(const model& code, double price)
    : d_price(price),
      d_symbols_per_bit(1 / code.channel.capacity),
      d_bits_per_class(code.channel.step),
      d_head_start(1.2 + 0.5 * portable_log2(1.6 * price * code.channel.capacity)),
      d_scatter(0.75 * d_bits_per_class * d_symbols_per_bit *
                std::sqrt(code.channel.variance * d_symbols_per_bit)),
      // A test that fails costs part of a further round, which the walk does not see.
      // With soft decisions, allowing for that gains nothing.
      d_tests(code, price + (code.channel.is_soft() ? 0 : std::min(price, 1.3)))
{
}

double sparse_policy::entropy(const std::vector<double>& mass, double total) const
{
    double moment = 0;
    for (size_t e = 1; e < mass.size(); ++e) {
        moment += mass[e] * static_cast<int>(e);
    }
    return rough_log2(total / channel_model::top_likelihood) +
           moment / total * d_bits_per_class;
}

int sparse_policy::open_length(const std::vector<double>& mass,
                               double total,
                               double entropy,
                               int longest) const
{
    // For each class that matters, the chance that the block outlasts a message of that
    // class: a ramp around the number of symbols which the message can use.
    struct ramp {
        double middle;
        double slope;
    };
    thread_local std::vector<ramp> ramps;
    ramps.clear();
    double surprisal = rough_log2(total / channel_model::top_likelihood);
    for (double sum = 0; sum < 0.9 * total; surprisal += d_bits_per_class) {
        sum += mass[ramps.size()];
        const double coded = std::min(surprisal, coded_bits);
        const double coded_symbols = std::min<double>(
            (coded + d_head_start) * d_symbols_per_bit, codebook::max_length);
        const double reach = std::min(d_scatter * std::sqrt(coded), 16.0) + 2;
        ramps.push_back({ surprisal - coded + coded_symbols, 0.5 / reach });
    }

    int low = 1;
    int high = std::min(longest,
                        static_cast<int>(ramps.back().middle + 0.5 / ramps.back().slope));
    while (low < high) {
        const int length = (low + high + 1) / 2;
        double wasted = 0;
        for (size_t e = 0; e < ramps.size(); ++e) {
            const double chance = 0.5 + (length - ramps[e].middle) * ramps[e].slope;
            wasted += mass[e] * std::clamp(chance, 0.0, 1.0);
        }
        const double to_go = std::max(0.0, entropy * d_symbols_per_bit - length) +
                             closing_bits * d_symbols_per_bit;
        if (wasted * to_go <= rounds_saved * d_price * (total - wasted)) {
            low = length;
        } else {
            high = length - 1;
        }
    }
    return low;
}

} // namespace gr::posterior::detail
