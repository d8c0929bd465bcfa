// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_ECHO_PLANNERS_SPARSE_LEADER_BLOCK_H
#define INCLUDED_POSTERIOR_CODE_ECHO_PLANNERS_SPARSE_LEADER_BLOCK_H

#include "code/channel/channel_model.h"
#include "code/echo/planners/planner.h"
#include "code/echo/planners/sparse/confirmation.h"
#include "code/echo/posterior/class_counts.h"
#include "code/echo/posterior/count.h"
#include <algorithm>
#include <cstdint>

namespace gr::posterior::detail {

//! Whether one candidate is so far ahead that the next block should test it alone.
template <class Count>
bool worth_testing(const model& code, const class_counts<Count>& posterior)
{
    const double odds = posterior.rivals / channel_model::top_likelihood;
    if (odds > confirmation::longest_odds || posterior.classes() == 1) {
        return odds == 0;
    }
    // Sending a close runner-up among the rivals would waste the block on it.
    int second = posterior.count[0] > 1 ? 0 : 1;
    while (posterior.count[second] == 0) {
        ++second;
    }
    return odds * (1 +
                   3 * code.channel.likelihood[second] / channel_model::top_likelihood) <=
           confirmation::longest_odds;
}

/*!
 * The share of the rivals that may come one symbol nearer to the leader, such that the
 * same received blocks as before still end the message.
 */
inline double spare_share(const model& code, double odds, double final_odds, int length)
{
    if (code.channel.is_soft()) {
        return 0; // the weights to come are unknown, so no slack is certain
    }
    const double ratio = code.p / (1 - code.p);
    int needed = 0;
    for (; odds > final_odds && needed < length; ++needed) {
        odds *= ratio;
    }
    // An error costs two symbols, so an odd one over is wholly spare.
    if (odds > final_odds || (length - needed) % 2) {
        return 1;
    }
    // Using all the slack would put the error rate so near epsilon that samples of an
    // ordinary size often showed it above.
    constexpr double usable = 0.8;
    return (usable * final_odds / odds - 1) / (1 / ratio - 1);
}

/*!
 * \brief A block that tests the leader: it sends zeros, and its rivals ones.
 *
 * Whole symbols overshoot the stopping rule. That slack lets the lightest rivals send a
 * single zero, which tells them apart if the leader turns out to be wrong.
 */
template <class Count>
void test_leader(const planner_input<Count>& now,
                 const confirmation& tests,
                 plan<Count>& block)
{
    const auto& posterior = now.posterior;
    const double odds = posterior.rivals / channel_model::top_likelihood;
    if (odds <= tests.final_odds()) {
        // The bits sent so far are settled, and the next ones have yet to arrive.
        single_out_leader(posterior, now.longest, block);
        return;
    }
    const int length = std::min(now.longest, tests.length(odds));
    const double share =
        std::min({ spare_share(now.code, odds, tests.final_odds(), length),
                   4 * posterior.rivals / posterior.total,
                   length / (length + 1.0) });
    if (length < 2 || length > 64 || share < 0.02) {
        single_out_leader(posterior, length, block);
        return;
    }

    block.begin(length);
    block.add(0, 0, length, 1);
    const double quota = share * posterior.rivals / length;
    double room = quota;
    int zero_at = 0;
    for (int e = posterior.classes() - 1; e >= 0; --e) {
        const double likelihood = now.code.channel.likelihood[e];
        Count left = posterior.count[e] - (e == 0 ? 1 : 0);
        while (left != 0 && zero_at < length) {
            const double fitting = std::max(0.0, room / likelihood);
            const Count taken = fitting >= to_double(left)
                                    ? left
                                    : std::min(left, from_double<Count>(fitting));
            block.add(e, ~(uint64_t{ 1 } << zero_at), length, taken);
            left -= taken;
            room -= to_double(taken) * likelihood;
            if (left != 0) {
                ++zero_at;
                room += quota;
            }
        }
        block.add(e, ~uint64_t{ 0 }, length, left);
    }
}

} // namespace gr::posterior::detail

#endif
