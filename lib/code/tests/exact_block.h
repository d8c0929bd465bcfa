// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_TESTS_EXACT_BLOCK_H
#define INCLUDED_POSTERIOR_CODE_TESTS_EXACT_BLOCK_H

#include "code/echo/posterior/plan.h"
#include <algorithm>
#include <boost/multiprecision/cpp_int.hpp>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <map>
#include <numeric>
#include <set>
#include <utility>
#include <vector>

namespace gr::posterior::testing {

/*!
 * \brief The look-ahead rule and its certificate for one plan, in integers.
 *
 * A double p is a fraction P / S. With Q = S - P, class e of n has a likelihood in
 * proportion to P^e Q^(n-1-e), and every inequality is multiplied out. Nothing is
 * rounded.
 */
class exact_block
{
public:
    using integer =
        boost::multiprecision::number<boost::multiprecision::cpp_int_backend<>,
                                      boost::multiprecision::et_off>;

    template <class Count>
    exact_block(double p, const detail::plan<Count>& block) : d_length(block.length)
    {
        for (d_s = 1; p != std::floor(p); p *= 2) {
            d_s *= 2;
        }
        d_p = static_cast<uint64_t>(p);
        d_q = d_s - d_p;
        for (const auto& part : block.pieces) {
            const uint64_t prefix = first_symbols(part.prefix, part.fixed);
            d_parts.push_back(
                { integer(part.copies), prefix, part.class_index, part.fixed });
            d_classes = std::max(d_classes, part.class_index + 1);
        }
        d_weight = weights(d_classes + d_length);
    }

    //! How many candidates of each class have a label.
    std::vector<integer> members() const
    {
        std::vector<integer> counts(d_classes);
        for (const auto& each : d_parts) {
            counts[each.e] += each.copies << (d_length - each.fixed);
        }
        return counts;
    }

    //! Whether a candidate has half the probability before the block.
    bool has_leader() const { return 2 * d_weight[0] >= mass_of(members()); }

    //! Whether Delta^2 <= 2/5 rho_median at every symbol, with no leader, if the block is
    //! received as \p word.
    bool rule_holds(uint64_t word) const
    {
        // The candidates whose prefix has ended, per value of the symbols to come.
        std::vector<integer> past_prefix(d_weight.size());
        for (int j = 0; j < d_length; ++j) {
            std::vector<integer> counts(d_weight.size());
            std::vector<integer> zeros_less_ones(d_weight.size());
            for (const auto& each : d_parts) {
                const int e =
                    each.e + __builtin_popcountll(first_symbols(each.prefix ^ word, j));
                if (each.fixed == j) {
                    past_prefix[e] += each.copies;
                } else if (each.fixed > j) {
                    const integer members = each.copies << (d_length - each.fixed);
                    counts[e] += members;
                    zeros_less_ones[e] += each.prefix >> j & 1 ? -members : members;
                }
            }
            for (size_t e = counts.size(); e-- > 0;) {
                counts[e] += past_prefix[e] << (d_length - j);
                past_prefix[e] += e > 0 ? past_prefix[e - 1] : 0;
            }

            const integer total = mass_of(counts);
            size_t median = 0;
            for (integer sum = 0;; ++median) {
                if (counts[median] != 0 && 2 * d_weight[median] >= total) {
                    return false;
                }
                sum += counts[median] * d_weight[median];
                if (2 * sum >= total) {
                    break;
                }
            }
            const integer delta = mass_of(zeros_less_ones);
            if (5 * delta * delta > 2 * d_weight[median] * total) {
                return false;
            }
        }
        return true;
    }

    //! Whether the bounds in lookahead.cc prove the rule for every received word.
    bool certificate_holds() const
    {
        // Multiplied by the total: gamma, the imbalance a, 1 + a and 1 - a.
        const auto [filled, fullest] = extreme_loads();
        const integer total = mass_of(members());
        const integer imbalance = std::max(fullest - total, total - filled.back());
        const integer above = total + imbalance;
        const integer below = total - imbalance;
        const integer needed = 5 * imbalance * imbalance * above;
        const integer total_squared = total * total;

        // Multiplied by S^j: p^h q^(j-h), and that times binom(j, h).
        std::vector<integer> pattern{ 1 };
        std::vector<integer> chance{ 1 };
        integer scale = 1;
        for (int j = 0; j < d_length; ++j) {
            if ((2 * d_weight[0] * pattern[0] << j) >= below * scale) {
                return false;
            }
            const integer half = above * scale;
            bool proven = false;
            integer sum = 0;
            for (int h = 0; h <= j && !proven; ++h) {
                sum += chance[h];
                const auto c = std::partition_point(
                    filled.begin(), filled.end(), [&](const integer& gamma) {
                        return 2 * gamma * sum < half;
                    });
                proven = c != filled.end() &&
                         needed * scale <= (2 * pattern[h] << j) *
                                               d_weight[c - filled.begin()] *
                                               total_squared;
            }
            if (!proven) {
                return false;
            }
            pattern = weights(j + 2);
            chance.emplace_back(0);
            for (int h = j + 1; h >= 0; --h) {
                chance[h] = chance[h] * d_q + (h > 0 ? chance[h - 1] * d_p : 0);
            }
            scale *= d_s;
        }
        return true;
    }

private:
    struct part {
        integer copies;
        uint64_t prefix;
        int e;
        int fixed;
    };

    static uint64_t first_symbols(uint64_t word, int n)
    {
        return word & ((uint64_t{ 1 } << n) - 1);
    }

    //! P^e Q^(n-1-e) for every e below n.
    std::vector<integer> weights(int n) const
    {
        std::vector<integer> all{ pow(d_q, n - 1) };
        while (static_cast<int>(all.size()) < n) {
            all.push_back(all.back() / d_q * d_p);
        }
        return all;
    }

    integer mass_of(const std::vector<integer>& counts) const
    {
        return std::inner_product(
            counts.begin(), counts.end(), d_weight.begin(), integer(0));
    }

    //! 2^D times the least load after each class, and 2^D times the greatest after all.
    std::pair<std::vector<integer>, integer> extreme_loads() const
    {
        // The prefixes form a tree, and the bins under one leaf have the same load.
        std::set<std::pair<int, uint64_t>> inner;
        for (const auto& each : d_parts) {
            for (int n = 0; n < each.fixed; ++n) {
                inner.emplace(n, first_symbols(each.prefix, n));
            }
        }
        std::map<std::pair<int, uint64_t>, integer> leaves;
        if (inner.empty()) {
            leaves[{ 0, 0 }] = 0;
        }
        for (const auto& [n, prefix] : inner) {
            for (const uint64_t child : { prefix, prefix | uint64_t{ 1 } << n }) {
                if (inner.count({ n + 1, child }) == 0) {
                    leaves[{ n + 1, child }] = 0;
                }
            }
        }

        std::vector<integer> least;
        integer greatest = 0;
        for (int e = 0; e < d_classes; ++e) {
            for (const auto& each : d_parts) {
                if (each.e != e) {
                    continue;
                }
                const integer mass = each.copies * d_weight[e] << d_length;
                for (auto& [leaf, load] : leaves) {
                    if (leaf.first >= each.fixed &&
                        first_symbols(leaf.second, each.fixed) == each.prefix) {
                        load += mass;
                    }
                }
            }
            const auto [low, high] = std::minmax_element(
                leaves.begin(), leaves.end(), [](const auto& a, const auto& b) {
                    return a.second < b.second;
                });
            least.push_back(low->second);
            greatest = high->second;
        }
        return { least, greatest };
    }

    int d_length;
    int d_classes = 0;
    integer d_s, d_p, d_q;
    std::vector<part> d_parts;
    std::vector<integer> d_weight; //!< by class, also for those that the block creates
};

} // namespace gr::posterior::testing

#endif
