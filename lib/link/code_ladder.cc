// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/code_ladder.h"
#include "code/message.h"
#include "link/fields.h"
#include <algorithm>
#include <cmath>
#include <cstring>
#include <sstream>

namespace gr::posterior::link {

using detail::model;

namespace {

constexpr double level_scale = 8192;

//! In levels. So large a mismatch costs about 0.001 bits a symbol.
constexpr double slack = 1.5;

tuned_code tune(std::shared_ptr<const model> code)
{
    detail::message_decoder probe;
    probe.start(code);
    // Far beyond any message on the channel that the code expects, even at ε = 1e-15.
    const auto limit = static_cast<int>(8 * (code->k + 64) / code->capacity) +
                       code->arrival(code->k - 1);
    return { std::move(code), probe.block_length(), limit };
}

void put_double(bytes& out, double value)
{
    uint64_t bits = 0;
    std::memcpy(&bits, &value, sizeof bits);
    put(out, bits, 8);
}

} // namespace

code_ladder::code_ladder(std::shared_ptr<const model> base)
    : d_base(tune(std::move(base)))
{
    const int k = d_base.model->k;
    while (k / model::capacity_of(p_of(d_top_level)) > model::max_expected_symbols)
        --d_top_level;
}

const tuned_code& code_ladder::at(std::optional<int> level)
{
    if (!level)
        return d_base;
    tuned_code& code = d_levels.at(*level);
    if (!code.model) {
        detail::parameters arguments = static_cast<const detail::parameters&>(base());
        arguments.p = p_of(*level);
        code = tune(std::make_shared<const model>(arguments));
    }
    return code;
}

std::optional<int> code_ladder::follow(std::optional<int> current, double p) const
{
    const double wanted = std::sqrt(p * level_scale);
    const double held = current ? *current : std::sqrt(base().p * level_scale);
    if (std::abs(wanted - held) <= slack)
        return current;
    return std::min(d_top_level, static_cast<int>(std::lround(wanted)));
}

double code_ladder::p_of(int level)
{
    return level == 0 ? model::min_p : level * level / level_scale;
}

uint32_t code_ladder::fingerprint() const
{
    const model& code = base();
    bytes all;
    put(all, code.k, 2);
    put_double(all, code.p);
    put_double(all, code.epsilon);
    put(all, code.max_block, 4);
    put_double(all, code.round_cost);
    put_double(all, code.source_rate);
    put(all, code.planner_version, 1);
    all.insert(all.end(), code.planner.begin(), code.planner.end());
    return crc_of(all.data(), all.size());
}

std::string code_ladder::describe() const
{
    const model& code = base();
    std::ostringstream text;
    text.precision(15);
    text << "k=" << code.k << ", p=" << code.p << ", epsilon=" << code.epsilon
         << ", planner " << code.planner << " version " << code.planner_version
         << ", max_block=" << code.max_block << ", round_cost=" << code.round_cost
         << ", source_rate=" << code.source_rate;
    return text.str();
}

} // namespace gr::posterior::link
