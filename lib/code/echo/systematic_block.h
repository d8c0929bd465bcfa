// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_ECHO_SYSTEMATIC_BLOCK_H
#define INCLUDED_POSTERIOR_CODE_ECHO_SYSTEMATIC_BLOCK_H

#include "code/echo/posterior/count.h"
#include "code/echo/posterior/label_assignment.h"
#include "code/echo/posterior/received_block.h"
#include "code/echo/shared_state.h"
#include "code/model.h"
#include <array>
#include <cstdint>
#include <optional>
#include <vector>

namespace gr::posterior::detail {

/*!
 * \brief The first block, which is the message itself.
 *
 * The candidates after it are its error patterns. Ranking the patterns and not the
 * messages makes every message, all zeros included, perform alike.
 */
class systematic_block
{
public:
    explicit systematic_block(const model& code);

    //! The bits in the block: all K, or the first alone of a causal source.
    int length() const { return d_length; }

    /*!
     * Sets \p after to the posterior that follows the block, and its plan.
     * \param sent the bits of a message, or null
     * \return that message's class and rank, unless it is in the far tail
     */
    std::optional<candidate<wide_count>> receive(const model& code,
                                                 const received_block& received,
                                                 const uint8_t* sent,
                                                 shared_state& after) const;

    //! Writes the block's \p bits as this candidate sent them.
    void correct(const received_block& received,
                 const candidate<wide_count>& winner,
                 uint8_t* bits) const;

private:
    //! Chernoff's bound: the classes past `offset`, plus `per_symbol` for each symbol by
    //! its weight, hold at most d_uncounted of the probability.
    struct tail_bound {
        double offset;
        std::array<double, channel_model::max_weight + 1> per_symbol;
    };

    int classes_to_count(const received_block& received) const;

    //! Calls \p use with the error_patterns of the block, in a width that holds them.
    template <class User>
    auto with_patterns(const received_block& received, int classes, User&& use) const;

    int d_k;
    int d_length;

    //! With hard decisions the outcome is the same for every message, and is kept.
    std::optional<shared_state> d_cached;
    int d_cached_classes = 0;

    //! With soft ones, the farthest classes are not even counted.
    double d_uncounted = 0;
    std::vector<tail_bound> d_bounds;
};

} // namespace gr::posterior::detail

#endif
