// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_PLANNERS_SED_H
#define INCLUDED_POSTERIOR_CODE_PLANNERS_SED_H

#include "code/planners/bin_loads.h"

namespace gr::posterior::detail {

/*!
 * \brief The small-enough-difference rule of Naghshvar et al., one symbol a round.
 *
 * The set that sends 0 is the heavier one, by at most its lightest member. Putting each
 * candidate, heaviest first, into the set that is lighter so far achieves that.
 */
struct sed_rule {
    template <class Count>
    static void deal(const situation<Count>& now, plan<Count>& block)
    {
        const auto& posterior = now.posterior;
        if (posterior.has_leader()) {
            single_out_leader(posterior, 1, block);
            return;
        }
        thread_local bin_loads<Count> loads;
        loads.begin(block, 1);
        for (int e = 0; e < posterior.classes(); ++e) {
            loads.deal(block, e, posterior.count[e], now.code.weight[e]);
        }
        for (auto& part : block.pieces) {
            part.prefix ^= loads.heaviest_bin();
        }
    }
};

} // namespace gr::posterior::detail

#endif
