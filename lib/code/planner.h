// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_PLANNER_H
#define INCLUDED_POSTERIOR_CODE_PLANNER_H

#include "code/belief.h"
#include "code/plan.h"
#include <string>
#include <vector>

namespace gr::posterior::detail {

//! What a planner decides from.
template <class Count>
struct situation {
    const model& code;
    const belief<Count>& posterior;
    int longest; //!< the block may not be longer than this
};

template <class Count>
using plan_function = void (*)(const situation<Count>&, plan<Count>&);

//! A rule that deals the candidates into the labels of the next block.
struct planner {
    const char* name;
    int version; //!< to be raised with any change that alters a plan
    for_each_width<plan_function> functions;

    //! Makes model::settings from the code and its round_cost; null if there are none.
    using preparation = std::shared_ptr<const void> (*)(const model&);
    preparation prepare;

    //! Rule has a static function template `deal` that fits plan_function.
    template <class Rule>
    static constexpr planner
    of(const char* name, int version, preparation prepare = nullptr)
    {
        return { name,
                 version,
                 { Rule::template deal<narrow_count>,
                   Rule::template deal<medium_count>,
                   Rule::template deal<wide_count> },
                 prepare };
    }

    template <class Count>
    void operator()(const situation<Count>& now, plan<Count>& block) const
    {
        std::get<plan_function<Count>>(functions)(now, block);
    }
};

// Each is defined in the file of its name, under planners/.
planner sed(), sead(), lookahead(), sparse();

//! All planners. The position of one is its id on the wire, so new ones go last.
const std::vector<planner>& all_planners();

//! The singleton rule: the likeliest candidate sends \p length zeros, all others ones.
template <class Count>
void single_out_leader(const belief<Count>& posterior, int length, plan<Count>& block)
{
    block.begin(length);
    block.add(0, 0, length, 1);
    block.add(0, ~uint64_t{ 0 }, length, posterior.count[0] - 1);
    for (int e = 1; e < posterior.classes(); ++e) {
        block.add(e, ~uint64_t{ 0 }, length, posterior.count[e]);
    }
}

} // namespace gr::posterior::detail

#endif
