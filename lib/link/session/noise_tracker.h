// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_LINK_SESSION_NOISE_TRACKER_H
#define INCLUDED_POSTERIOR_LINK_SESSION_NOISE_TRACKER_H

#include "link/session/answers/answer_format.h"
#include "link/session/code_table.h"
#include <algorithm>
#include <climits>
#include <optional>

namespace gr::posterior::link {

//! Measures the crossover probability from the answers, and
//! chooses the level of noise that new messages are coded for.
class noise_tracker
{
public:
    //! The table must outlive this. Without `follow` it only measures.
    noise_tracker(const code_table& codes, bool follow) : d_codes(codes), d_follow(follow)
    {
    }

    void add(const noise_sample& seen)
    {
        const double keep = memory / (memory + seen.symbols);
        d_flips = keep * (d_flips + seen.flips);
        d_total += seen.symbols;
        note_erasures(seen.erasures, seen.flips);
        d_symbols = keep * (d_symbols + seen.symbols);
        if (d_follow && (settled() || surprising())) {
            // Where no code works, the noisiest would only tie up lanes for when one does
            // again.
            d_level =
                too_noisy()
                    ? std::nullopt
                    : d_codes.follow(
                          d_level,
                          std::max(d_total < d_distrust_until ? d_codes.base().p : 0,
                                   settled() ? measured()
                                             : (d_flips + 1) / (d_symbols + 2)));
        }
    }

    //! The recent share of flipped symbols; the code's p until there are any.
    double measured() const
    {
        return d_symbols > 0 ? d_flips / d_symbols : d_codes.base().p;
    }

    //! The same, but leaning on the code's p while little has been seen.
    double likely() const
    {
        constexpr double prior_symbols = 128;
        const double prior = settled() ? 0 : prior_symbols;
        return (d_flips + prior * d_codes.base().p) / (d_symbols + prior);
    }

    //! Whether no code of ours works on this channel.
    bool too_noisy() const { return settled() && measured() > useless_p; }

    //! For new messages; none for the user's own code.
    std::optional<int> level() const { return d_level; }

    //! How many messages may start in one burst: few, while their level is a guess.
    int most_starts() const
    {
        return d_follow && !settled() ? cautious_bits / d_codes.base().k : INT_MAX;
    }

private:
    static constexpr double memory = 8192; //!< symbols
    static constexpr double useless_p = 0.47;
    static constexpr int cautious_bits = 2048;

    bool settled() const { return d_symbols >= 1024; }

    //! With true LLRs, over a fifth of the erasures are wrong. If far fewer are, the
    //! LLRs are too small, and a code for a cleaner channel would erase nearly all. That
    //! is believed for as long again as it has been going on, within limits.
    void note_erasures(double erasures, double flips)
    {
        if (erasures > 10 * flips + 32) {
            d_distrust_since =
                d_total > d_distrust_until + 2 * memory ? d_total : d_distrust_since;
            d_distrust_until =
                d_total + std::clamp(d_total - d_distrust_since, memory, 64 * memory);
        }
    }

    //! Whether the few symbols so far already rule out the p in use, as a lone message
    //! can.
    bool surprising() const
    {
        const double p = d_level ? code_table::p_of(*d_level) : d_codes.base().p;
        const double excess = d_flips - p * d_symbols;
        return excess * excess > 9 * (p * (1 - p) * d_symbols + 1) &&
               measured() < useless_p;
    }

    const code_table& d_codes;
    bool d_follow;
    // In symbols.
    double d_total = 0;
    double d_distrust_since = 0;
    double d_distrust_until = -never; //!< no p below the code's own is followed

    double d_flips = 0;
    double d_symbols = 0;
    std::optional<int> d_level;
};

} // namespace gr::posterior::link

#endif
