// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_LINK_SESSION_START_POLICY_H
#define INCLUDED_POSTERIOR_LINK_SESSION_START_POLICY_H

#include "link/session/code_table.h"
#include "link/settings.h"
#include <algorithm>
#include <climits>
#include <cmath>
#include <cstddef>
#include <optional>

// The sender's choice of how many messages start in a burst, in which groups, and at what
// price of a round.

namespace gr::posterior::link {

//! For the messages in progress, at each end.
constexpr size_t memory_budget = size_t{ 128 } << 20;

//! Of three bursts, one is on the air, one is being answered, and one is being built.
//! Only latency calls for more.
constexpr int pipeline_depth = 3;

//! What the sender has learnt of the channel and the path, as a burst is built.
struct start_conditions {
    std::optional<int> level; //!< of noise
    int most_starts = INT_MAX;

    double burst_symbols = never; //!< no message starts that would make a burst longer
    double round_overhead = 0;    //!< a round's cost in symbols; 0 if that is not known

    //! The symbols that the radio could send during the latency. Without that, all groups
    //! are used.
    std::optional<double> symbols_in_latency{};
};

inline size_t affordable_lanes(const tuned_code& code)
{
    return std::max<size_t>(memory_budget / code.memory, 1);
}

//! How many messages a group may have in progress: its lanes, or its share of the budget
//! among the `groups` in use.
inline size_t
usable_lanes(const layout& layout, int group, int groups, const tuned_code& code)
{
    return group >= groups
               ? 0
               : std::min<size_t>(layout.lanes,
                                  (affordable_lanes(code) + groups - 1 - group) / groups);
}

//! Whether so many waiting bits should get frames of their own, although they could join
//! those of another group.
inline bool worth_own_frames(size_t bits, double overhead)
{
    return static_cast<double>(bits) >= 32 * overhead;
}

/*!
 * The code_choice::price for messages that share their frames.
 *
 * A round costs each of them a share of a frame. It is above an equal share, because
 * frames go on until the slowest message is done.
 *
 * On a long path a round also holds a lane for the latency, and memory limits the lanes.
 * Each then leaves the radio idle for its share of that time. This hardly matters while
 * the share is small beside a message, hence the square.
 */
inline int
price_of_round(size_t messages, const start_conditions& path, const tuned_code& code)
{
    const double frame =
        1.5 * path.round_overhead / static_cast<double>(std::max<size_t>(messages, 1));
    const double held =
        path.symbols_in_latency.value_or(0) / static_cast<double>(affordable_lanes(code));
    const double symbols =
        frame + 2 * held * held * code.model->capacity() / code.model->k;
    return symbols < 2 ? 0 : std::min(std::ilogb(symbols), code_choice::max_price);
}

} // namespace gr::posterior::link

#endif
