// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_LINK_PACING_SIZE_LIMIT_H
#define INCLUDED_POSTERIOR_LINK_PACING_SIZE_LIMIT_H

#include "link/pacing/send_window.h"
#include <algorithm>
#include <cmath>
#include <cstddef>

namespace gr::posterior::link {

/*!
 * \brief Finds how long a burst the path carries and answers, where it loses long ones.
 *
 * A loss at a new size is blamed on the size, and one at a proven size only once it has
 * happened more often in a row than chance explains. Larger sizes are tried again ever
 * more rarely.
 */
class size_limit
{
public:
    size_t symbols() const { return d_limit; }

    //! Notes the `repeats`-th repeat of a part of this `size`, on a path that has lately
    //! lost a share `loss` of first tries.
    void note_repeat(size_t size, int repeats, double loss)
    {
        const bool by_chance =
            repeats < 3 || (repeats < 8 && std::pow(loss, repeats) > 1e-4);
        if (size <= smallest_part || (size <= d_proven && by_chance)) {
            return;
        }
        const size_t quarter = std::max(size / 4, smallest_part);
        d_proven = size > d_proven ? d_proven : quarter;
        d_limit = std::max(d_proven, quarter) / part_unit * part_unit;
        d_failed = size;
        d_answers_left = d_interval;
        d_interval = std::min(2 * d_interval, longest_interval);
    }

    void note_answer(size_t size)
    {
        if (size >= d_failed) {
            d_interval = shortest_interval;
        }
        // Below the size that failed there is no reason to wait.
        if (size == d_limit && (2 * size < d_failed || --d_answers_left <= 0)) {
            d_limit *= 2;
        }
        d_proven = std::max(d_proven, size);
    }

private:
    static constexpr int shortest_interval = 1;
    static constexpr int longest_interval = 256;

    size_t d_limit = layout::longest_max_burst;
    size_t d_proven = 0; //!< the longest that is known to get through
    size_t d_failed = 0;
    int d_answers_left = 0; //!< at the limit, before it is doubled
    int d_interval = shortest_interval;
};

} // namespace gr::posterior::link

#endif
