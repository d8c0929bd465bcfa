// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_LINK_CODE_LADDER_H
#define INCLUDED_POSTERIOR_LINK_CODE_LADDER_H

#include "code/model.h"
#include <array>
#include <optional>

namespace gr::posterior::link {

//! A code at one crossover probability, with what the link must know ahead of a message.
struct tuned_code {
    std::shared_ptr<const detail::model> model;
    int first_block = 0;
    int symbol_limit = 0; //!< a message still undecided after this many begins again
};

//! The user's code, and the same code at each level of noise, built on first use.
class code_ladder
{
public:
    static constexpr int levels = 61;

    explicit code_ladder(std::shared_ptr<const detail::model> base);

    const detail::model& base() const { return *d_base.model; }

    //! The code at a level up to top_level(), or the user's own without one.
    const tuned_code& at(std::optional<int> level);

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
    std::array<tuned_code, levels> d_levels;
    int d_top_level = levels - 1;
};

} // namespace gr::posterior::link

#endif
