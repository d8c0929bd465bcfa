// SPDX-License-Identifier: GPL-3.0-or-later

#include "code/model.h"
#include "code/echo/planners/planner.h"
#include "code/echo/systematic_block.h"
#include "code/portable_math.h"
#include "code/request/schedule.h"
#include "code/simd.h"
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

constexpr const char* request_planner = "request";

//! The place of a planner among those that echo.
int find_planner(const std::string& name)
{
    const auto& table = all_planners();
    for (size_t id = 0; id < table.size(); ++id) {
        if (name == table[id].name) {
            return static_cast<int>(id);
        }
    }
    std::string names;
    for (const std::string& known : model::planner_names()) {
        names += (names.empty() ? "" : ", ") + known;
    }
    throw std::invalid_argument("planner = '" + name + "' is not one of " + names);
}

// Each of these refuses the arguments that do not apply, and returns the version.

int check_echo(const parameters& arguments)
{
    const auto& rule = all_planners()[find_planner(arguments.planner)];
    if (arguments.round_cost > 0 && !rule.prepare) {
        throw std::invalid_argument("round_cost = " + to_text(arguments.round_cost) +
                                    " has no effect on planner '" + arguments.planner +
                                    "'; use 'sparse' or 'request', or a round_cost of 0");
    }
    if (arguments.soft_bits > 1 && rule.hard_only) {
        throw std::invalid_argument(
            "planner '" + arguments.planner + "' cannot take soft_bits = " +
            to_text(arguments.soft_bits) + ": " + rule.hard_only + "; use 'sparse'");
    }
    return rule.version(arguments);
}

int check_request(const parameters& arguments)
{
    const auto refuse =
        [](const char* name, double value, double usual, const char* why) {
            if (value != usual) {
                throw std::invalid_argument(
                    std::string("planner 'request' cannot take ") + name + " = " +
                    to_text(value) + ": " + why + "; leave it at " + to_text(usual));
            }
        };
    refuse("soft_bits",
           arguments.soft_bits,
           1,
           "it takes LLRs as they are, and feeds none back");
    refuse(
        "max_block", arguments.max_block, 0, "its decoder chooses each block's length");
    refuse("source_rate",
           arguments.source_rate,
           0,
           "its first block needs the whole message");
    return request::schedule::version;
}

} // namespace

void model::require_ranges(int k, double p, double epsilon)
{
    require_range("k", k, 1, max_k);
    require_range("p", p, min_p, max_p);
    require_range("epsilon", epsilon, min_epsilon, max_epsilon);
}

std::vector<std::string> model::planner_names()
{
    std::vector<std::string> names;
    for (const auto& entry : all_planners()) {
        names.emplace_back(entry.name);
    }
    names.emplace_back(request_planner);
    return names;
}

double model::capacity() const
{
    return echoes() ? channel.capacity : questions->capacity;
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
    simd::active(); // a bad GR_POSTERIOR_SIMD throws here, not in a block's thread
    return name == request_planner ? check_request(arguments) : check_echo(arguments);
}

model::model(const parameters& arguments, const preparation& prepare)
    : parameters(arguments), planner_version(check(arguments)), channel(p, soft_bits)
{
    // Both ends compare these bit for bit, and -0 would differ from 0.
    round_cost = std::abs(round_cost);
    source_rate = std::abs(source_rate);

    if (planner == request_planner) {
        questions = std::make_shared<const request::schedule>(k, p, epsilon, round_cost);
        return;
    }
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
