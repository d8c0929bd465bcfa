// SPDX-License-Identifier: GPL-3.0-or-later

#include "code/model.h"
#include "code/arguments.h"
#include "code/opening.h"
#include "code/planner.h"
#include "code/portable_math.h"
#include <climits>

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

double model::capacity_of(double p)
{
    const auto term = [](double x) { return x > 0 ? x * portable_log2(x) : 0.0; };
    return 1 + term(p) + term(1 - p);
}

model::model(const parameters& arguments) : parameters(arguments)
{
    require_range("k", k, 1, max_k);
    require_range("p", p, min_p, max_p);
    require_range("epsilon", epsilon, min_epsilon, max_epsilon);
    require_range("max_block", max_block, 0, INT_MAX);
    planner_id = find_planner(planner);
    planner_version = all_planners()[planner_id].version;

    capacity = capacity_of(p);
    if (k / capacity > max_expected_symbols) {
        throw std::invalid_argument(
            "k = " + to_text(k) + " at p = " + to_text(p) + " takes k / capacity = " +
            to_text(std::ceil(k / capacity)) + " symbols, above the limit of " +
            to_text(max_expected_symbols) + "; use a smaller k, at most " +
            to_text(std::floor(max_expected_symbols * capacity)));
    }

    const double ratio = p / (1 - p);
    for (double w = top_weight; w > 0x1p-960;) {
        weight.push_back(w);
        w *= ratio;
    }
    tail_budget = k > max_untrimmed_k ? epsilon / 64 : 0;
    typical_symbols = k / capacity;
    systematic = std::make_shared<const opening>(*this);
}

} // namespace gr::posterior::detail
