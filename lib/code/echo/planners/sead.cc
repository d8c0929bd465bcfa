// SPDX-License-Identifier: GPL-3.0-or-later

#include "code/echo/planners/planner.h"
#include "code/echo/posterior/count.h"
#include <algorithm>

namespace gr::posterior::detail {
namespace {

/*!
 * \brief The small-enough-absolute-difference rule, one symbol a round.
 *
 * The two sets differ by at most the lightest member of the one that sends 0. Cutting
 * the sorted candidates as near to the median as possible achieves that.
 */
struct sead_rule {
    template <class Count>
    static void make_plan(const planner_input<Count>& now, plan<Count>& block)
    {
        const auto& posterior = now.posterior;
        if (posterior.has_leader()) {
            single_out_leader(posterior, 1, block);
            return;
        }
        const int median = posterior.quantile(0.5);
        block.begin(1);
        double missing = posterior.total / 2;
        for (int e = 0; e < median; ++e) {
            block.add(e, 0, 1, posterior.count[e]);
            missing -= posterior.mass[e];
        }
        const Count& members = posterior.count[median];
        const double nearest =
            std::max(0.0, missing / now.code.channel.likelihood[median] + 0.5);
        const Count taken = std::min(members, from_double<Count>(nearest));
        block.add(median, 0, 1, taken);
        block.add(median, 1, 1, members - taken);
        for (int e = median + 1; e < posterior.classes(); ++e) {
            block.add(e, 1, 1, posterior.count[e]);
        }
    }
};

} // namespace

planner sead() { return planner::of<sead_rule>("sead", first_version); }

} // namespace gr::posterior::detail
