// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_ECHO_PLANNERS_PLANNER_H
#define INCLUDED_POSTERIOR_CODE_ECHO_PLANNERS_PLANNER_H

#include "code/echo/posterior/class_counts.h"
#include "code/echo/posterior/count.h"
#include "code/echo/posterior/plan.h"
#include "code/model.h"
#include <cstdint>
#include <memory>
#include <string>
#include <vector>

// To add a planner:
//
// 1. Write echo/planners/NAME.cc after the pattern of sead.cc. Its make_plan must put
// every
//    candidate into the plan, and keep to the arithmetic of portable_math.h.
// 2. List the file in lib/code/CMakeLists.txt, its function below and last in planner.cc,
//    and its name in grc/variable_posterior_code.block.yml.
// 3. Store the output of build/lib/code/transcripts in transcripts.txt, and that with
//    --soft in transcripts_soft.txt. The other planners' lines must not change.
//
// The brute-force and round-trip tests then cover it. Give qa_brute_force.cc its rule, if
// it has one.

namespace gr::posterior::detail {

//! What a planner decides from.
template <class Count>
struct planner_input {
    const model& code;
    const class_counts<Count>& posterior;
    int longest; //!< the block may not be longer than this
};

template <class Count>
using plan_function = void (*)(const planner_input<Count>&, plan<Count>&);

//! A rule that gives each candidate its label for the next block.
struct planner {
    const char* name;

    //! To be raised for every code of which a change may alter a plan. It must not depend
    //! on p or round_cost, which a link varies after the ends have compared versions.
    using versioning = int (*)(const parameters&);
    versioning version;

    for_each_width<plan_function> functions;

    //! Makes model::settings from the code and its round_cost; null if there are none.
    using preparation = std::shared_ptr<const void> (*)(const model&);
    preparation prepare;

    //! Why it cannot take soft decisions; null if it can.
    const char* hard_only;

    //! Rule has a static function template `make_plan` that fits plan_function.
    template <class Rule>
    static constexpr planner of(const char* name,
                                versioning version,
                                preparation prepare = nullptr,
                                const char* hard_only = nullptr)
    {
        return { name,
                 version,
                 { Rule::template make_plan<narrow_count>,
                   Rule::template make_plan<medium_count>,
                   Rule::template make_plan<wide_count> },
                 prepare,
                 hard_only };
    }

    template <class Count>
    void operator()(const planner_input<Count>& now, plan<Count>& block) const
    {
        std::get<plan_function<Count>>(functions)(now, block);
    }
};

inline int first_version(const parameters&) { return 1; }

// Each is defined in the file of its name, under planners/.
planner sed(), sead(), lookahead(), sparse();

//! Version 1 of lookahead at any k, which is part of version 1 of sparse.
planner first_lookahead();

//! All planners, in the order of the stored transcripts.
const std::vector<planner>& all_planners();

//! The singleton rule: the likeliest candidate sends \p length zeros, all others ones.
template <class Count>
void single_out_leader(const class_counts<Count>& posterior,
                       int length,
                       plan<Count>& block)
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
