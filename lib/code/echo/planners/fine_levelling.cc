// SPDX-License-Identifier: GPL-3.0-or-later

#include "code/echo/planners/fine_levelling.h"
#include "code/echo/planners/odds_powers.h"
#include "code/echo/posterior/count.h"
#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>

// The 2^D bins form D + 1 groups, within which all bins get the same. Group g < D has the
// 2^(D-1-g) labels that start with g zeros and a one, and group D the label of zeros. So
// a group takes one piece, and any number below 2^D is a sum of the sizes of some groups.
//
// One light and large class is the filler. The classes before it level the groups
// roughly, in doubles. Their loads are then summed in long integers, and the filler makes
// up the differences to within one of its members. The classes after it are too light to
// upset that.

namespace gr::posterior::detail {
namespace {

//! The share of the probability that comes before the filler, and can offset the
//! heaviest candidate.
constexpr double share_before_filler = 0.97;

template <class T>
using by_group = std::array<T, plan<narrow_count>::max_binned_length + 1>;

template <class Count>
class levelling
{
public:
    levelling(const planner_input<Count>& now, int length, plan<Count>& block)
        : d_code(now.code),
          d_posterior(now.posterior),
          d_block(block),
          d_length(length),
          d_bins(std::ldexp(1.0, length)),
          d_filler(choose_filler(now.posterior))
    {
    }

    bool run(balance& bins)
    {
        const double total = d_posterior.total;
        const double scale = d_bins / total; // load to imbalance
        d_block.begin(d_length);
        bins.filled.clear();
        const auto note_filled = [&] {
            const double least = *std::min_element(d_load.cbegin(), loads_end());
            bins.filled.push_back(scale * (d_even_load + least));
        };

        // Pouring and the last lump each leave at most this mass for the filler to make
        // up.
        const double rough = d_posterior.mass[d_filler] / 4;
        for (int e = 0; e < d_filler; ++e) {
            spread(e, pour(e, rough), rough / d_bins);
            note_filled();
        }

        // No median is much below 2^-k, and no tolerance below the root of that.
        const int fraction_bits = d_code.k / 2 + 64;
        // What the powers' rounding can hide of a load, as an imbalance.
        const double rounding = std::ldexp(scale * highest() * d_filler, -fraction_bits);
        Count filler_left = d_posterior.count[d_filler];
        if (!top_up(filler_left, fraction_bits)) {
            return false;
        }

        const double negligible = tolerance(likelihood(d_filler), total) *
                                  std::sqrt(d_code.p) / (4 * d_posterior.classes());
        double unevenness = likelihood(d_filler);
        for (int e = d_filler; e < d_posterior.classes(); ++e) {
            unevenness += spread(e,
                                 e == d_filler ? filler_left : d_posterior.count[e],
                                 negligible / scale);
            note_filled();
        }
        bins.imbalance = scale * unevenness + rounding;
        return true;
    }

private:
    static int choose_filler(const class_counts<Count>& posterior)
    {
        const auto& mass = posterior.mass;
        const auto first = mass.begin() + posterior.quantile(share_before_filler);
        return static_cast<int>(std::max_element(first, mass.end()) - mass.begin());
    }

    double likelihood(int e) const { return d_code.channel.likelihood[e]; }
    auto loads_end() const { return d_load.begin() + d_length + 1; }
    double highest() const { return *std::max_element(d_load.begin(), loads_end()); }

    //! The symbols that the labels of \p group leave free.
    int free_symbols(int group) const { return std::max(0, d_length - 1 - group); }

    //! The mass that \p group lacks if each of its bins lacks \p load.
    double mass_of(int group, double load) const
    {
        return load * to_double(uint64_t{ 1 } << free_symbols(group));
    }

    int group_of(const piece<Count>& part) const
    {
        return part.prefix ? part.fixed - 1 : d_length;
    }

    //! Gives \p copies members of class \p e to each bin of \p group.
    void add(int e, int group, const Count& copies)
    {
        const uint64_t prefix = group < d_length ? uint64_t{ 1 } << group : 0;
        d_block.add(e, prefix, d_length - free_symbols(group), copies);
        d_load[group] += to_double(copies) * likelihood(e);
    }

    //! Raises groups towards the highest with class \p e, except for some that together
    //! lack at most the mass \p ignored. Returns the members that are left.
    Count pour(int e, double ignored)
    {
        Count left = d_posterior.count[e];
        const double level = highest();
        for (int group = 0; group <= d_length; ++group) {
            const double lack = level - d_load[group];
            if (mass_of(group, lack) * (d_length + 1) <= ignored) {
                continue;
            }
            Count copies = left >> free_symbols(group);
            if (const double wanted = lack / likelihood(e); wanted < to_double(copies)) {
                copies = std::min(copies, from_double<Count>(wanted));
            }
            add(e, group, copies);
            left -= copies << free_symbols(group);
        }
        return left;
    }

    /*!
     * Spreads \p members of class \p e over all bins. What does not divide by them goes
     * into one if it weighs at most \p heaviest_lump, and else one to a bin.
     * \return the most that this adds to a difference between two loads
     */
    double spread(int e, const Count& members, double heaviest_lump)
    {
        const Count each = members >> d_length;
        d_block.add(e, 0, 0, each);
        d_even_load += to_double(each) * likelihood(e);

        const auto remainder = static_cast<uint64_t>(members & low_mask(d_length));
        if (const double lump = to_double(remainder) * likelihood(e);
            lump <= heaviest_lump) {
            add(e, d_length, remainder);
            return lump;
        }
        for (int group = 0; group < d_length; ++group) {
            if (remainder >> free_symbols(group) & 1) {
                add(e, group, 1);
            }
        }
        return likelihood(e);
    }

    //! Raises every group to less than one filler below the highest, with members from
    //! \p left, or returns false if they are too few.
    bool top_up(Count& left, int fraction_bits)
    {
        const double level = highest();
        double lack = 0;
        for (int group = 0; group <= d_length; ++group) {
            lack += mass_of(group, level - d_load[group]);
        }
        if (lack > d_posterior.mass[d_filler]) {
            return false;
        }

        thread_local odds_powers powers;
        powers.prepare(d_code.p, fraction_bits, d_filler);
        by_group<big_integer> loads; // in fillers, with fraction_bits
        big_integer product;
        for (const auto& part : d_block.pieces) {
            if (part.fixed > 0) {
                multiply(product,
                         powers[d_filler - part.class_index],
                         big_integer(part.copies));
                loads[group_of(part)] += product;
            }
        }
        const big_integer top = *std::max_element(loads.begin(), loads.end());
        for (int group = 0; group <= d_length; ++group) {
            const big_integer copies = (top - loads[group]) >> fraction_bits;
            if (copies > big_integer(left >> free_symbols(group))) {
                return false;
            }
            const auto taken = static_cast<Count>(copies);
            add(d_filler, group, taken);
            left -= taken << free_symbols(group);
        }
        return true;
    }

    const model& d_code;
    const class_counts<Count>& d_posterior;
    plan<Count>& d_block;
    int d_length;
    double d_bins;
    int d_filler;
    double d_even_load = 0;    //!< what all bins have alike
    by_group<double> d_load{}; //!< what a bin has beyond that
};

} // namespace

template <class Count>
bool level_finely(const planner_input<Count>& now,
                  int length,
                  plan<Count>& block,
                  balance& bins)
{
    return levelling<Count>(now, length, block).run(bins);
}

template bool
level_finely(const planner_input<narrow_count>&, int, plan<narrow_count>&, balance&);
template bool
level_finely(const planner_input<medium_count>&, int, plan<medium_count>&, balance&);
template bool
level_finely(const planner_input<wide_count>&, int, plan<wide_count>&, balance&);

} // namespace gr::posterior::detail
