// SPDX-License-Identifier: GPL-3.0-or-later

#include "code/echo/planners/planner.h"
#include "code/echo/posterior/count.h"
#include <algorithm>
#include <cmath>
#include <cstdint>

namespace gr::posterior::detail {
namespace {

/*!
 * \brief The small-enough-difference rule of Naghshvar et al., one symbol a round.
 *
 * The set that sends 0 is the heavier one, by at most its lightest member. Putting each
 * candidate, heaviest first, into the set that is lighter so far achieves that.
 */
struct sed_rule {
    template <class Count>
    static void make_plan(const planner_input<Count>& now, plan<Count>& block)
    {
        const auto& posterior = now.posterior;
        if (posterior.has_leader()) {
            single_out_leader(posterior, 1, block);
            return;
        }
        block.begin(1);
        uint64_t lighter = 0;
        double gap = 0;
        for (int e = 0; e < posterior.classes(); ++e) {
            // The first members close the gap, and the others go to each set in turn.
            const Count& members = posterior.count[e];
            const double likelihood = now.code.channel.likelihood[e];
            const Count closing =
                gap >= posterior.mass[e]
                    ? members
                    : std::min(members, from_double<Count>(gap / likelihood));
            const Count pairs = (members - closing) >> 1;
            const Count extra = members - pairs - pairs;
            block.add(e, 0, 0, pairs);
            block.add(e, lighter, 1, extra);
            gap -= to_double(extra) * likelihood;
            lighter ^= gap < 0;
            gap = std::abs(gap);
        }
        for (auto& part : block.pieces) {
            part.prefix ^= lighter ^ 1;
        }
    }
};

} // namespace

planner sed() { return planner::of<sed_rule>("sed", first_version); }

} // namespace gr::posterior::detail
