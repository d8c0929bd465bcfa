// SPDX-License-Identifier: GPL-3.0-or-later

#include "code/model.h"
#include "code/planners/planner.h"
#include "code/portable_math.h"
#include "code/posterior/kernels.h"
#include "code/systematic_block.h"
#include "common/range_check.h"
#include <algorithm>
#include <climits>
#include <cmath>
#include <cstddef>
#include <stdexcept>

namespace gr::posterior::detail {
namespace {

//! Up to this many bits nothing is gained by dropping the far tail.
constexpr int max_untrimmed_k = 16;

int find_planner(const std::string& name)
{
    std::string names;
    const auto& table = all_planners();
    for (size_t id = 0; id < table.size(); ++id) {
        if (name == table[id].name) {
            return static_cast<int>(id);
        }
        names += (id ? ", " : "") + std::string(table[id].name);
    }
    throw std::invalid_argument("planner = '" + name + "' is not one of " + names);
}

} // namespace

void model::require_ranges(int k, double p, double epsilon)
{
    require_range("k", k, 1, max_k);
    require_range("p", p, min_p, max_p);
    require_range("epsilon", epsilon, min_epsilon, max_epsilon);
}

int model::longest_block() const
{
    return max_block ? std::min(max_block, max_block_length) : max_block_length;
}

int model::arrival(int bit) const
{
    return source_rate > 0 ? static_cast<int>(std::ceil(bit / source_rate)) : 0;
}

int model::arrived(int64_t symbols) const
{
    if (symbols >= arrival(k - 1)) {
        return k;
    }
    // The product is right to within rounding; arrival() has the last word.
    int bits =
        std::max(0, static_cast<int>(static_cast<double>(symbols) * source_rate) - 1);
    while (arrival(bits) <= symbols) {
        ++bits;
    }
    return bits;
}

int model::check(const parameters& arguments)
{
    const auto& [k, p, epsilon, name, max_block, round_cost, source_rate, soft_bits] =
        arguments;
    require_ranges(k, p, epsilon);
    require_range("soft_bits", soft_bits, 1, channel_model::max_soft_bits);
    require_range("max_block", max_block, 0, INT_MAX);
    require_range("round_cost", round_cost, 0.0, max_round_cost);
    if (source_rate != 0) {
        require_range(
            "source_rate", source_rate, 1.0 * k / max_expected_symbols, 1.0 * max_k);
    }
    if (const double capacity = bsc_capacity(p); k / capacity > max_expected_symbols) {
        throw std::invalid_argument(
            "k = " + to_text(k) + " at p = " + to_text(p) + " takes k / capacity = " +
            to_text(std::ceil(k / capacity)) + " symbols, above the limit of " +
            to_text(max_expected_symbols) + "; use a smaller k, at most " +
            to_text(std::floor(max_expected_symbols * capacity)));
    }
    const auto& rule = all_planners()[find_planner(name)];
    if (round_cost > 0 && !rule.prepare) {
        throw std::invalid_argument("round_cost = " + to_text(round_cost) +
                                    " has no effect on planner '" + name +
                                    "'; use 'sparse', or a round_cost of 0");
    }
    if (soft_bits > 1 && rule.hard_only) {
        throw std::invalid_argument("planner '" + name +
                                    "' cannot take soft_bits = " + to_text(soft_bits) +
                                    ": " + rule.hard_only + "; use 'sparse'");
    }
    active_kernels(); // a bad GR_POSTERIOR_SIMD throws here, not in a block's thread
    return rule.version(arguments);
}

model::model(const parameters& arguments, const preparation& prepare)
    : parameters(arguments), planner_version(check(arguments)), channel(p, soft_bits)
{
    // Both ends compare these bit for bit, and -0 would differ from 0.
    round_cost = std::abs(round_cost);
    source_rate = std::abs(source_rate);

    planner_id = find_planner(planner);
    const auto& rule = all_planners()[planner_id];
    tail_budget = k > max_untrimmed_k ? epsilon / 64 : 0;
    typical_symbols = std::max<double>(k / channel.capacity, arrival(k - 1));
    if (rule.prepare) {
        settings = prepare ? prepare(*this) : rule.prepare(*this);
    }
    systematic = std::make_shared<const systematic_block>(*this);
}

} // namespace gr::posterior::detail
