// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_LINK_PACING_CONDITION_TIMER_H
#define INCLUDED_POSTERIOR_LINK_PACING_CONDITION_TIMER_H

#include "link/settings.h"
#include <algorithm>

namespace gr::posterior::link {

//! Keeps the time from which a condition has held without a break.
class condition_timer
{
public:
    void update(bool holds, seconds now)
    {
        d_since = holds ? std::min(d_since, now) : never;
    }
    void reset() { d_since = never; }

    //! When it began to hold; never while it does not.
    seconds since() const { return d_since; }

private:
    seconds d_since = never;
};

} // namespace gr::posterior::link

#endif
