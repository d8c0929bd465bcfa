// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_LINK_SESSION_CODE_TABLE_H
#define INCLUDED_POSTERIOR_LINK_SESSION_CODE_TABLE_H

#include "code/model.h"
#include "link/settings.h"
#include <cstddef>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <utility>

namespace gr::posterior::link {

//! A code at one crossover probability, with what the link must know ahead of a message.
struct tuned_code {
    std::shared_ptr<const detail::model> model;
    int first_block = 0;
    size_t memory = 0;    //!< about the most bytes that one message takes at one end
    int symbol_limit = 0; //!< a message still undecided after this many begins again
};

//! The user's code, and the same code at each level of noise and price of a round,
//! built on first use.
class code_table
{
public:
    static constexpr int levels = 61;

    explicit code_table(std::shared_ptr<const detail::model> base);

    const detail::model& base() const { return *d_base.model; }

    //! The level may not be above top_level(), and a price needs has_price().
    const tuned_code& at(const code_choice& choice);

    //! Whether the planner can trade symbols for rounds.
    bool has_price() const { return base().takes_round_cost(); }

    //! The noisiest level at which messages of k bits are within the code's limits.
    int top_level() const { return d_top_level; }

    //! The usable level nearest to p, or `current` while that costs next to nothing:
    //! building a code can take a good part of a second.
    std::optional<int> follow(std::optional<int> current, double p) const;

    //! Levels are evenly spaced in √p, so that rounding costs about the same everywhere.
    static double p_of(int level);

    //! Differs between ends that would derive different plans.
    uint32_t fingerprint() const;

    //! The user's code, in words for an error message.
    std::string describe() const;

private:
    tuned_code d_base;
    std::map<std::pair<std::optional<int>, int>, tuned_code> d_variants;
    int d_top_level = levels - 1;
};

} // namespace gr::posterior::link

#endif
