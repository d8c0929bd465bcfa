// SPDX-License-Identifier: GPL-3.0-or-later

#include "code/echo/planners/planner.h"
#include "code/echo/planners/sparse/leader_block.h"
#include "code/echo/planners/sparse/open_block.h"
#include "code/echo/planners/sparse/policy.h"
#include <algorithm>
#include <memory>

namespace gr::posterior::detail {

namespace {

//! Below this entropy, in bits, one block can find the message and confirm it too.
constexpr double closing_entropy = 10;

/*!
 * \brief Few rounds, paid for with the symbols that the paper's bound leaves unused.
 *
 * Nothing is proven symbol by symbol. The error rate holds all the same, because the
 * posterior is exact whatever the labels.
 */
struct sparse_rule {
    static std::shared_ptr<const void> prepare(const model& code)
    {
        const double price = std::max(code.round_cost, affordable_price(code));
        return price > 0 ? std::make_shared<sparse_policy>(code, price) : nullptr;
    }

    template <class Count>
    static void make_plan(const planner_input<Count>& now, plan<Count>& block)
    {
        const auto* policy = static_cast<const sparse_policy*>(now.code.settings.get());
        const auto& posterior = now.posterior;
        if (now.longest == 1) {
            sed()(now, block); // there is nothing to buy
        } else if (!policy) {
            first_lookahead()(now, block); // there is nothing to spend
        } else if (worth_testing(now.code, posterior)) {
            test_leader(now, policy->tests(), block);
        } else {
            const double entropy = policy->entropy(posterior.mass, posterior.total);
            const int length = policy->open_length(
                posterior.mass, posterior.total, entropy, now.longest);
            open_block<Count>(now, length, block).fill(entropy < closing_entropy);
        }
    }
};

} // namespace

planner sparse()
{
    return planner::of<sparse_rule>("sparse", first_version, sparse_rule::prepare);
}

} // namespace gr::posterior::detail
