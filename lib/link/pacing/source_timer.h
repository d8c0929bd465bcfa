// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_LINK_PACING_SOURCE_TIMER_H
#define INCLUDED_POSTERIOR_LINK_PACING_SOURCE_TIMER_H

#include "link/pacing/condition_timer.h"
#include "link/settings.h"
#include <algorithm>

namespace gr::posterior::link {

/*!
 * \brief Decides how long the sender waits for the source of a stream.
 *
 * A file's reader is sometimes a little late. Waiting for it makes every burst, and so
 * every count, the same from run to run. A source that once keeps us waiting is live, and
 * from then on whatever it has given goes out at once.
 */
class source_timer
{
public:
    explicit source_timer(bool live) : d_live(live) {}

    //! Whether to wait, given whether the source has too little for a full burst.
    bool should_wait(bool short_of_data, seconds now)
    {
        d_live = d_live || (short_of_data && now >= d_short.since() + longest_wait);
        d_short.update(short_of_data && !d_live, now);
        return waiting();
    }

    bool waiting() const { return d_short.since() != never; }

    //! Notes whether a causal message lacks bits. A call with false restarts its time.
    void note_stall(bool stalled, seconds now) { d_stalled.update(stalled, now); }

    //! Whether that message must be cut short: its bytes would never be delivered.
    bool stalled_too_long(seconds now) const
    {
        return now >= d_stalled.since() + longest_stall;
    }

    seconds deadline() const
    {
        return std::min(d_short.since() + longest_wait,
                        d_stalled.since() + longest_stall);
    }

    void reset()
    {
        d_short.reset();
        d_stalled.reset();
    }

private:
    static constexpr seconds longest_wait = 0.1;
    static constexpr seconds longest_stall = 1;

    bool d_live;
    condition_timer d_short;
    condition_timer d_stalled;
};

} // namespace gr::posterior::link

#endif
