// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_BLOCKS_LINK_CLOCK_H
#define INCLUDED_POSTERIOR_BLOCKS_LINK_CLOCK_H

#include "link/settings.h"
#include <chrono>

namespace gr::posterior {

inline link::seconds steady_time()
{
    const auto since_epoch = std::chrono::steady_clock::now().time_since_epoch();
    return std::chrono::duration<link::seconds>(since_epoch).count();
}

//! The time as the encoder sees it. It stands still while the encoder computes, for the
//! decoder cannot be heard then, and is not to blame.
class link_clock
{
public:
    link::seconds now() const { return steady_time() - d_computing; }

    //! Calls `work` with the time, and returns what it returns.
    template <class Work>
    auto paused_for(Work&& work)
    {
        const link::seconds start = now();
        auto result = work(start);
        d_computing += now() - start;
        return result;
    }

private:
    link::seconds d_computing = 0;
};

} // namespace gr::posterior

#endif
