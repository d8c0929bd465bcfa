// SPDX-License-Identifier: GPL-3.0-or-later

#include "code/channel/channel_model.h"
#include "code/echo/planners/balance.h"
#include "code/echo/planners/bin_loads.h"
#include "code/echo/planners/fine_levelling.h"
#include "code/echo/planners/planner.h"
#include "code/echo/posterior/count.h"
#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <vector>

// The paper's look-ahead algorithm: the longest block for which the weighted-median rule,
// Delta^2 <= 2/5 rho_median, and the singleton rule provably hold at every symbol,
// whatever is received before it.
//
// The classes go into 2^D bins, heaviest first, and D shrinks until this proof holds. Let
// a = max |2^D load - 1|, which bounds |Delta| at every symbol. For a class c, let gamma
// be 2^D times the least load after it. For j < D, let h be the smallest number with
//
//     gamma * sum over z <= h of binom(j, z) p^z q^(j-z) >= (1 + a) / 2.
//
// After j symbols, candidates that hold half the probability then each have at least
// 2^j q^(j-h) p^h rho_c / (1 + a). For every j, some class must make 2/5 of that at least
// a^2. Also (2q)^j rho_max / (1 - a) must stay below 1/2, so that no leader appears
// within the block. Rounding errors count against the proof.

namespace gr::posterior::detail {
namespace {

//! Shrinks the favourable side of a comparison by more than its rounding error.
constexpr double safety = 1 - 0x1p-30;

//! Below this tolerance level_finely() finds blocks as long as fill_bins() does, in fewer
//! pieces. Below about 2^-50, fill_bins() loses its blocks to rounding.
constexpr double fine_tolerance = 0x1p-12;

//! Messages up to this long seldom reach 2^-50, and keep the plans of version 1.
constexpr int max_short_k = 128;

//! Bounds the relative error of likelihood[e], and of the steps that place class e.
double rounding_error(int e) { return (e + 2) * 0x1p-50; }

//! Whether the median stays heavy enough for the imbalance throughout the block.
bool median_holds(const model& code, const balance& bins, double total, int length)
{
    const double p = code.p;
    const double q = 1 - p;
    const double half = (1 + bins.imbalance) / 2;

    // After j symbols: the chance of h errors, and the factor by which a candidate with
    // that many has grown at least.
    std::array<double, plan<narrow_count>::max_binned_length + 1> chance{ 1 };
    double clean_growth = 1 / (1 + bins.imbalance);
    for (int j = 0; j < length; ++j) {
        bool proven = false;
        for (size_t c = 0; c < bins.filled.size() && !proven; ++c) {
            const double filled = bins.filled[c] * safety;
            if (filled < half) {
                continue;
            }
            int h = 0;
            double growth = clean_growth;
            for (double sum = chance[0]; filled * sum < half && h < j; growth *= p / q) {
                sum += chance[++h];
            }
            proven = bins.imbalance <=
                     safety * tolerance(growth * code.channel.likelihood[c], total);
        }
        if (!proven) {
            return false;
        }
        for (int h = j + 1; h > 0; --h) {
            chance[h] = chance[h] * q + chance[h - 1] * p;
        }
        chance[0] *= q;
        clean_growth *= 2 * q;
    }
    return true;
}

//! The longest block within which no candidate can reach a posterior of one half.
int leaderless_length(const model& code, double total, double imbalance, int longest)
{
    const double limit = safety * (1 - imbalance) * total / 2;
    const double growth = 2 * (1 - code.p);
    int length = 1;
    for (double top = channel_model::top_likelihood * growth;
         top < limit && length < longest;) {
        top *= growth;
        ++length;
    }
    return length;
}

/*!
 * Places the candidates into 2^length bins as evenly as the rule can use.
 * \param allowed the tolerance at the first symbol
 * \return false if rounding alone could exceed it
 */
template <class Count>
bool fill_bins(const planner_input<Count>& now,
               int length,
               double allowed,
               plan<Count>& block,
               balance& bins)
{
    const auto& posterior = now.posterior;
    const double p = now.code.p;
    const double scale = std::ldexp(1.0, length) / posterior.total; // load to imbalance
    const double lighter_classes = (1 - p) / (1 - 2 * p);           // sum of (p/q)^i
    const double even_enough = allowed * std::sqrt(p) / 4;

    thread_local bin_loads<Count> loads;
    loads.begin(block, length);
    bins.filled.clear();
    double doubt = 0; // how far a load may be from the one on record
    double mean = 0;
    double placed = 0;
    bool levelled = false;
    for (int e = 0; e < posterior.classes(); ++e) {
        const Count& members = posterior.count[e];
        const double likelihood = now.code.channel.likelihood[e];
        levelled = levelled ||
                   scale * (loads.spread() + likelihood * lighter_classes) <= even_enough;
        if (levelled) {
            // From here on few pieces count for more than even loads. What does not
            // divide by the bins goes round-robin or, if it is light enough, all in one.
            const auto remainder = static_cast<uint64_t>(low_bits(members, length));
            block.add(e, 0, 0, members >> length);
            if (const double lump = to_double(remainder) * likelihood;
                scale * lump * posterior.classes() <= even_enough) {
                block.add(e, 0, length, remainder);
                doubt += lump;
            } else {
                block.add_bins(e, 0, remainder, 1);
                doubt += likelihood;
            }
        } else if (members != 0) {
            doubt += (loads.spread() + likelihood) * rounding_error(e);
            if (scale * doubt > allowed) {
                return false;
            }
            loads.add_class(block, e, members, likelihood);
            mean = loads.mean();
        }
        placed += posterior.mass[e];
        bins.filled.push_back(placed / posterior.total - scale * (mean + doubt));
    }
    bins.imbalance = scale * (std::max(mean, loads.spread() - mean) + doubt);
    return true;
}

//! Tries \p fill on ever shorter blocks, until the proof holds for one.
template <class Count, class Fill>
bool find_block(const planner_input<Count>& now,
                int shortest,
                double most_bins,
                Fill fill)
{
    const auto& code = now.code;
    const double total = now.posterior.total;
    const int longest =
        std::min({ now.longest, plan<Count>::max_binned_length, std::ilogb(most_bins) });
    thread_local balance bins;
    for (int length = leaderless_length(code, total, 0, longest); length >= shortest;
         --length) {
        if (fill(length, bins) &&
            leaderless_length(code, total, bins.imbalance, length) == length &&
            median_holds(code, bins, total, length)) {
            return true;
        }
    }
    return false;
}

template <class Count>
double first_tolerance(const planner_input<Count>& now)
{
    return tolerance(now.code.channel.likelihood[now.posterior.quantile(0.5)],
                     now.posterior.total);
}

struct double_precision_rule {
    template <class Count>
    static void make_plan(const planner_input<Count>& now, plan<Count>& block)
    {
        // The heaviest candidate's bin limits the length in three ways: by its excess
        // over the mean load, by the rounding of its load, and by the singleton rule.
        const double allowed = first_tolerance(now);
        const double most_bins = std::min(1 + allowed, allowed / rounding_error(0)) *
                                 (now.posterior.total / channel_model::top_likelihood);
        if (!find_block(now, 2, most_bins, [&](int length, balance& bins) {
                return fill_bins(now, length, allowed, block, bins);
            })) {
            // Here |Delta| <= min(rho_median, 1/3), which meets the rule with no more
            // proof.
            sed()(now, block);
        }
    }
};

struct lookahead_rule {
    template <class Count>
    static void make_plan(const planner_input<Count>& now, plan<Count>& block)
    {
        const auto level = [&](int length, balance& bins) {
            return level_finely(now, length, block, bins);
        };
        const bool fine =
            now.code.k > max_short_k && first_tolerance(now) < fine_tolerance;
        const double most_bins = now.posterior.total / channel_model::top_likelihood;

        // Single symbols are levelled too, since sed() balances its sets in doubles.
        if (!fine || !find_block(now, 1, most_bins, level)) {
            double_precision_rule::make_plan(now, block);
        }
    }
};

int version(const parameters& code) { return code.k > max_short_k ? 2 : 1; }

constexpr const char* hard_only = "its proof holds for hard decisions alone";

} // namespace

planner lookahead()
{
    return planner::of<lookahead_rule>("lookahead", version, nullptr, hard_only);
}

planner first_lookahead()
{
    return planner::of<double_precision_rule>(
        "lookahead", first_version, nullptr, hard_only);
}

} // namespace gr::posterior::detail
