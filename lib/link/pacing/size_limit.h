// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_LINK_PACING_SIZE_LIMIT_H
#define INCLUDED_POSTERIOR_LINK_PACING_SIZE_LIMIT_H

#include "link/settings.h"
#include <algorithm>
#include <cstddef>

namespace gr::posterior::link {

/*!
 * \brief Finds how long a part the path carries and answers, where it loses long ones.
 *
 * It hears only of parts that were lost although a poll then got through, so an outage
 * does not move it. It tries a longer part again after a quarter of the time for which it
 * has been in force. A limit that was learnt in a bad moment is thus gone a moment later,
 * and a real one costs few losses.
 */
class size_limit
{
public:
    //! No path is taken to lose a part this short for its length.
    static constexpr size_t least = 64;

    //! The most symbols for the next part. Only one at a time tries a longer size.
    size_t symbols(size_t longest_in_flight) const
    {
        const bool is_being_tried =
            d_since != never && d_proven >= least && longest_in_flight > d_proven;
        return is_being_tried ? std::min(d_limit, d_proven) : d_limit;
    }

    //! Notes that a part of this size has been lost so many times in a row.
    void note_loss(size_t size, int losses, seconds now)
    {
        const bool was_proven = size <= d_proven;
        if (size <= least || (was_proven && losses < losses_beyond_chance)) {
            return;
        }
        d_proven = was_proven ? 0 : d_proven;
        d_limit = std::min(d_limit, std::max({ d_proven, size / 4, least }));
        d_failed = size;
        d_since = std::min(d_since, now);
        d_next_try = now + (now - d_since) / 4;
        d_answers = 0;
    }

    void note_answer(size_t size, seconds now)
    {
        d_proven = std::max(d_proven, size);
        const bool is_out_of_use = d_limit >= d_failed && ++d_answers > most_answers;
        if (size >= d_failed || is_out_of_use) {
            d_limit = layout::longest_max_burst;
            d_since = never;
            d_failed = 0;
            d_answers = 0;
        } else if (2 * size > d_limit) {
            ++d_answers;
            const bool is_time =
                d_answers >= (now >= d_next_try ? least_answers : most_answers);
            d_limit *= is_time || 2 * d_limit < d_failed ? 2 : 1;
        }
    }

private:
    static constexpr int losses_beyond_chance = 3;
    // Between two tries of a size that has failed.
    static constexpr int least_answers = 5;
    static constexpr int most_answers = 256;

    size_t d_limit = layout::longest_max_burst;
    size_t d_proven = 0; //!< the longest that has got through since one as long failed
    size_t d_failed = 0; //!< the latest size that was blamed
    seconds d_since = never;
    seconds d_next_try = 0;
    int d_answers = 0;
};

} // namespace gr::posterior::link

#endif
