// SPDX-License-Identifier: GPL-3.0-or-later

#include "code/echo/shared_state.h"
#include "code/channel/channel_model.h"
#include "code/echo/planners/planner.h"
#include "code/echo/posterior/count.h"
#include <algorithm>
#include <cmath>

namespace gr::posterior::detail {
namespace {

template <class Count>
constexpr int width_index = std::is_same_v<Count, narrow_count>   ? 0
                            : std::is_same_v<Count, medium_count> ? 1
                                                                  : 2;

//! A posterior that equals 1 - epsilon but for rounding still ends the message.
constexpr double tie = 1 + 0x1p-48;

} // namespace

template <class Count>
kept_classes
shared_state::advance(const model& code, const std::vector<Count>& row, int length)
{
    d_symbols += length;
    d_bits_sent += d_fresh ? length : 0;

    const Count* first = row.data();
    while (*first == 0) {
        ++first;
    }
    // Each symbol may spend a share of what is left of the budget, so it never runs out.
    const double share = length / (length + code.typical_symbols);
    auto& posterior = std::get<round_state<Count>>(d_rounds).posterior;
    const double dropped = posterior.assign(
        first, row.data() + row.size(), code, (code.tail_budget - d_dropped) * share);
    d_dropped += (1 - d_dropped) * dropped;
    d_width = width_index<Count>;

    const double doubt =
        d_dropped + (1 - d_dropped) * (posterior.rivals / posterior.total);
    if (d_bits_sent == code.k && doubt <= code.epsilon * tie) {
        d_block_length = 0;
        d_confidence = 1 - std::min(doubt, code.epsilon);
    } else {
        d_confidence =
            (1 - d_dropped) * (channel_model::top_likelihood / posterior.total);
        if (d_bits_sent < code.k) {
            d_confidence = std::ldexp(d_confidence, d_bits_sent - code.k);
        }
        plan_next<Count>(code);
    }
    const int skipped = static_cast<int>(first - row.data());
    return { skipped, skipped + posterior.classes() };
}

template <class Count>
void shared_state::plan_next(const model& code)
{
    auto& [posterior, block] = std::get<round_state<Count>>(d_rounds);
    if constexpr (width_index<Count> != 0) {
        // No count can outgrow the sum, which only new message bits increase.
        Count candidates = 0;
        for (const Count& members : posterior.count) {
            candidates += members;
        }
        const int bits = bit_length(candidates) + code.k - d_bits_sent;
        if (bits < 64) {
            return narrow<narrow_count, Count>(code);
        }
        if constexpr (width_index<Count> == 2) {
            if (bits < 128) {
                return narrow<medium_count, Count>(code);
            }
        }
    }
    int longest = code.longest_block();
    int waiting = 0;
    if (d_bits_sent < code.k) {
        waiting = code.arrived(d_symbols) - d_bits_sent;
        longest = static_cast<int>(
            std::min<int64_t>(longest, code.arrival(d_bits_sent) - d_symbols));
    }
    d_fresh = waiting > 0;
    if (d_fresh) {
        block.begin(waiting);
        for (int e = 0; e < posterior.classes(); ++e) {
            block.add(e, 0, 0, posterior.count[e]);
        }
    } else {
        const planner_input<Count> now{ code, posterior, longest };
        if (std::isinf(posterior.total)) {
            sed()(now, block); // it needs no total, and brings it back down
        } else {
            all_planners()[code.planner_id](now, block);
        }
    }
    block.finish();
    d_block_length = block.length;
}

template <class To, class From>
void shared_state::narrow(const model& code)
{
    auto& from = std::get<round_state<From>>(d_rounds).posterior;
    auto& to = std::get<round_state<To>>(d_rounds).posterior;
    to.count.resize(from.count.size());
    std::transform(from.count.begin(),
                   from.count.end(),
                   to.count.begin(),
                   [](const From& n) { return static_cast<To>(n); });
    to.mass = from.mass;
    to.total = from.total;
    to.rivals = from.rivals;
    d_width = width_index<To>;
    plan_next<To>(code);
}

template kept_classes
shared_state::advance(const model&, const std::vector<narrow_count>&, int);
template kept_classes
shared_state::advance(const model&, const std::vector<medium_count>&, int);
template kept_classes
shared_state::advance(const model&, const std::vector<wide_count>&, int);

} // namespace gr::posterior::detail
