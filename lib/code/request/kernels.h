// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_REQUEST_KERNELS_H
#define INCLUDED_POSTERIOR_CODE_REQUEST_KERNELS_H

#include "code/channel/llr.h"
#include "code/request/generators.h"
#include "code/simd.h"
#include <algorithm>
#include <array>
#include <cmath>

namespace gr::posterior::detail::request {

//! What the received symbols say about the register at one position.
struct branch_weights {
    //! For each generator, the likelihoods of its outputs 0 and 1. The larger is 1.
    std::array<std::array<float, 2>, generator_count> likelihood{
        { { 1, 1 }, { 1, 1 }, { 1, 1 }, { 1, 1 } }
    };

    //! For each generator, the LLR that those were made from.
    std::array<float, generator_count> llr{};

    int used = 0; //!< nothing is known of the generators from this one on

    //! Takes a received symbol's LLR, which must be a number.
    void add(int generator, float received)
    {
        const float sum = llr[generator] =
            std::clamp(llr[generator] + received, -max_llr, max_llr);
        likelihood[generator][sum > 0] = 1;
        likelihood[generator][sum <= 0] = odds_of_error(std::abs(sum));
        used = std::max(used, generator + 1);
    }

    //! The likelihood of a register whose outputs are the low bits of \p pattern.
    float of(unsigned pattern) const
    {
        return likelihood[0][pattern & 1] * likelihood[1][pattern >> 1 & 1] *
               likelihood[2][pattern >> 2 & 1] * likelihood[3][pattern >> 3 & 1];
    }

    //! -ln of the least likelihood that a register can have.
    float spread() const
    {
        return std::abs(llr[0]) + std::abs(llr[1]) + std::abs(llr[2]) + std::abs(llr[3]);
    }
};

//! A weight for each state between two positions. Only their ratios have a meaning.
struct alignas(64) state_weights : std::array<float, states> {
};

/*!
 * \brief The passes over the trellis, built for one instruction set.
 *
 * Every set does the same operations on each state in the same order, so all give the
 * same bits.
 */
struct kernels {
    //! Computes rows[t + 1] from rows[t] and steps[t], for each t below \p count.
    using forward_pass = void (*)(const branch_weights* steps,
                                  int count,
                                  state_weights* rows);

    forward_pass add_paths; //!< a state weighs as much as all paths into it (BCJR)
    forward_pass best_path; //!< a state weighs as much as the best of them (Viterbi)

    //! Scales a row so that its largest weight is near 2^headroom, and raises the least
    //! to 1.
    void (*rescale)(state_weights* row);

    //! A state this many bits below the best is as good as impossible.
    static constexpr int headroom = 100;

    template <class Target, class Loops>
    static kernels of()
    {
        return { Target::template run<Loops::template forward<false>>,
                 Target::template run<Loops::template forward<true>>,
                 Target::template run<Loops::rescale> };
    }
};

kernels kernels_for(simd::level set);

} // namespace gr::posterior::detail::request

#endif
