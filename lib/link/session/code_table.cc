// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/session/code_table.h"
#include "code/message.h"
#include "code/request/kernels.h"
#include "common/crc.h"
#include "common/fields.h"
#include <algorithm>
#include <array>
#include <cmath>
#include <cstring>
#include <sstream>
#include <utility>

namespace gr::posterior::link {

using detail::bsc_capacity;
using detail::model;

namespace {

constexpr double level_scale = 8192;

//! In levels. So large a mismatch costs about 0.001 bits a symbol.
constexpr double slack = 1.5;

//! Fitted from above to the heap of a receiver whose lanes all start together, which
//! qa_memory measures; senders take less. Plans and tracebacks go with the entropy that
//! the first block leaves, with the symbols that it takes, and with the width of the
//! counts.
size_t memory_of(const model& code)
{
    if (!code.echoes()) {
        // A confirmed message is kept until it has been checked, beside the next one.
        return 2 * (code.k + detail::request::memory) *
                   sizeof(detail::request::branch_weights) +
               4 * static_cast<size_t>(code.k / code.capacity()) + 1000;
    }
    const double entropy = code.k * (1 - code.channel.capacity);
    const double later_symbols = entropy / code.channel.capacity;
    if (!code.settings) {
        const double width = entropy < 100 ? 1 : entropy < 400 ? 1.8 : 0.75;
        return static_cast<size_t>(width *
                                   (4000 + 3000 * entropy + 2000 * later_symbols));
    }
    // The plans of `sparse` are small, so its limit on a traceback bounds the whole.
    const double width = std::clamp(1 + (entropy - 45) / 25, 1.0, 2.9) *
                         std::clamp(1 + (entropy - 70) / 250, 1.0, 1.55);
    const double softness = std::array{ 0.5, 1.0, 0.75 }[code.soft_bits - 1];
    return static_cast<size_t>(std::min(
        softness * width * (13700 + 3 * code.k + 400 * entropy + 200 * later_symbols),
        620e3 + 100 * later_symbols));
}

tuned_code tune(std::shared_ptr<const model> code)
{
    const auto probe = detail::make_decoder(*code);
    probe->start(code);
    // Far beyond any message on the channel that the code expects, even at ε = 1e-15.
    const auto limit = static_cast<int>(8 * (code->k + 64) / code->capacity()) +
                       code->arrival(code->k - 1);
    const size_t memory = memory_of(*code);
    return { std::move(code), probe->block_length(), memory, limit };
}

void put_double(bytes& out, double value)
{
    uint64_t bits = 0;
    std::memcpy(&bits, &value, sizeof bits);
    put_integer(out, bits, 8);
}

} // namespace

code_table::code_table(std::shared_ptr<const model> base) : d_base(tune(std::move(base)))
{
    const int k = d_base.model->k;
    while (k / bsc_capacity(p_of(d_top_level)) > model::max_expected_symbols) {
        --d_top_level;
    }
}

const tuned_code& code_table::at(const code_choice& choice)
{
    if (choice == code_choice{}) {
        return d_base;
    }
    tuned_code& code = d_variants[{ choice.level, choice.price }];
    if (!code.model) {
        detail::parameters arguments = static_cast<const detail::parameters&>(base());
        if (choice.level) {
            arguments.p = p_of(*choice.level);
        }
        if (choice.price > 0) {
            arguments.round_cost = std::clamp<double>(
                1 << choice.price, arguments.round_cost, model::max_round_cost);
        }
        code = tune(std::make_shared<const model>(arguments));
    }
    return code;
}

std::optional<int> code_table::follow(std::optional<int> current, double p) const
{
    const double wanted = std::sqrt(p * level_scale);
    const double held = current ? *current : std::sqrt(base().p * level_scale);
    if (std::abs(wanted - held) <= slack) {
        return current;
    }
    return std::min(d_top_level, static_cast<int>(std::lround(wanted)));
}

double code_table::p_of(int level)
{
    return level == 0 ? model::min_p : level * level / level_scale;
}

uint32_t code_table::fingerprint() const
{
    const model& code = base();
    bytes all;
    put_integer(all, code.k, 2);
    put_double(all, code.p);
    put_double(all, code.epsilon);
    put_integer(all, code.max_block, 4);
    put_double(all, code.round_cost);
    put_double(all, code.source_rate);
    put_integer(all, code.planner_version, 1);
    all.insert(all.end(), code.planner.begin(), code.planner.end());
    if (code.soft_bits > 1) {
        put_integer(all, code.soft_bits, 1);
    }
    return crc_of<crc32>(all.data(), all.size());
}

std::string code_table::describe() const
{
    const model& code = base();
    std::ostringstream text;
    text.precision(15);
    text << "k=" << code.k << ", p=" << code.p << ", epsilon=" << code.epsilon
         << ", planner " << code.planner << " version " << code.planner_version
         << ", max_block=" << code.max_block << ", round_cost=" << code.round_cost
         << ", source_rate=" << code.source_rate << ", soft_bits=" << code.soft_bits;
    return text.str();
}

} // namespace gr::posterior::link
