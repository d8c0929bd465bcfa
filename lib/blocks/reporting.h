// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_BLOCKS_REPORTING_H
#define INCLUDED_POSTERIOR_BLOCKS_REPORTING_H

#include "link/settings.h"
#include <chrono>
#include <gnuradio/logger.h>

// What the blocks share in telling their user how they fare.

namespace gr::posterior {

constexpr link::seconds stats_interval = 0.1;

inline link::seconds steady_time()
{
    const auto since_epoch = std::chrono::steady_clock::now().time_since_epoch();
    return std::chrono::duration<link::seconds>(since_epoch).count();
}

//! Logs dropped input: the first few, then ever fewer, so that noise cannot fill a disk.
class drop_log
{
public:
    explicit drop_log(const char* what) : d_what(what) {}

    void note(gr::logger& logger, const char* reason)
    {
        ++d_count;
        if (d_count <= 4 || (d_count & (d_count - 1)) == 0)
            logger.warn("dropped {}: {} ({} so far)", d_what, reason, d_count);
    }

private:
    const char* d_what;
    uint64_t d_count = 0;
};

//! Logs each failure of a link::sender or link::receiver once.
class failure_log
{
public:
    //! Returns whether there was a new one.
    template <typename End>
    bool note(gr::logger& logger, const End& end)
    {
        if (end.failures() == d_logged)
            return false;
        d_logged = end.failures();
        logger.error("{}", end.failure());
        return true;
    }

private:
    uint64_t d_logged = 0;
};

} // namespace gr::posterior

#endif
