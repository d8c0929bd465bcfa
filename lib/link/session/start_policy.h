// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_LINK_SESSION_START_POLICY_H
#define INCLUDED_POSTERIOR_LINK_SESSION_START_POLICY_H

#include "link/session/code_table.h"
#include "link/settings.h"
#include <algorithm>
#include <cmath>
#include <cstddef>

// The sender's choice of how many messages start in a burst, and at what price of a
// round. `overhead` is the cost of a round in symbols, or 0 if that is not known.

namespace gr::posterior::link {

//! For the messages in progress, at each end.
constexpr size_t memory_budget = size_t{ 128 } << 20;

//! How many messages a group may have in progress: its lanes, or its share of the budget.
inline size_t usable_lanes(const layout& layout, int group, const tuned_code& code)
{
    const size_t affordable = std::max<size_t>(memory_budget / code.memory, 1);
    return std::min<size_t>(layout.lanes,
                            (affordable + layout.groups - 1 - group) / layout.groups);
}

//! Whether so many waiting bits should get frames of their own, although they could join
//! those of another group.
inline bool worth_own_frames(size_t bits, double overhead)
{
    return static_cast<double>(bits) >= 32 * overhead;
}

//! The code_choice::price for messages that share their frames. It is above an equal
//! share of the overhead, because frames go on until the slowest message is done.
inline int price_of_round(size_t messages, double overhead)
{
    const double symbols =
        1.5 * overhead / static_cast<double>(std::max<size_t>(messages, 1));
    return symbols < 2 ? 0 : std::min(std::ilogb(symbols), code_choice::max_price);
}

} // namespace gr::posterior::link

#endif
