// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_BLOCKS_REPORTING_H
#define INCLUDED_POSTERIOR_BLOCKS_REPORTING_H

#include "blocks/link_clock.h"
#include "link/fault.h"
#include "link/settings.h"
#include <algorithm>
#include <cstdint>
#include <exception>
#include <gnuradio/logger.h>
#include <new>
#include <string>
#include <utility>

// What the blocks share in telling their user how they fare.

namespace gr::posterior {

constexpr link::seconds stats_interval = 0.1;

//! How often a block looks at the clock, to report and to notice its timeout.
inline link::seconds tick_interval(const link::endpoint_settings& endpoint)
{
    return std::clamp(endpoint.time_scale() / 20, 0.005, stats_interval);
}

//! The failure of a link whose block has thrown.
inline std::string explain_exception(const std::exception& error)
{
    if (dynamic_cast<const std::bad_alloc*>(&error)) {
        return "out of memory (std::bad_alloc); use fewer lanes or a smaller k";
    }
    return std::string("internal error: ") + error.what();
}

//! GNU Radio empties every stream buffer then, and tells no block what was in it.
constexpr const char* interrupted_stream = "lock() or stop() interrupted the stream, "
                                           "which loses the bytes in GNU Radio's buffers";

constexpr const char* interrupted_burst =
    "the stream ended or was stopped before its end";

constexpr const char* aborted = "abort() was called before the end";

//! Logs dropped input: the first few, then ever fewer, so that noise cannot fill a disk.
//! What is routine on a healthy link is logged only for debugging.
class drop_log
{
public:
    explicit drop_log(const char* what) : d_what(what) {}

    void note(gr::logger& logger, const char* reason)
    {
        note(logger, link::fault{ reason });
    }

    void note(gr::logger& logger, const link::fault& fault)
    {
        series& drops = fault.is_routine ? d_routine : d_faulty;
        ++drops.total;
        if (!drops.is_worth_a_line(steady_time())) {
            return;
        }
        constexpr const char* line = "dropped {}: {} ({} so far)";
        if (fault.is_routine) {
            logger.debug(line, d_what, fault.reason, drops.total);
        } else {
            logger.warn(line, d_what, fault.reason, drops.total);
        }
    }

private:
    struct series {
        uint64_t total = 0;
        uint64_t recent = 0; //!< since the latest minute without any
        link::seconds latest = 0;

        bool is_worth_a_line(link::seconds now)
        {
            recent = now > std::exchange(latest, now) + 60 ? 1 : recent + 1;
            return recent <= 4 || (recent & (recent - 1)) == 0;
        }
    };

    const char* d_what;
    series d_routine;
    series d_faulty;
};

constexpr const char* llrs_not_numbers = "took LLRs that are not numbers as erasures";

//! Logs items that a block had to repair or discard, whenever their count has doubled.
class bad_item_log
{
public:
    explicit bad_item_log(const char* what) : d_what(what) {}

    //! Returns `count`.
    uint64_t note(gr::logger& logger, uint64_t count)
    {
        d_count += count;
        if (d_count > 2 * d_logged) {
            d_logged = d_count;
            logger.warn("{} ({} so far)", d_what, d_count);
        }
        return count;
    }

private:
    const char* d_what;
    uint64_t d_count = 0;
    uint64_t d_logged = 0;
};

//! Logs each failure of a link::sender or link::receiver once.
class failure_log
{
public:
    //! Returns whether there was a new one.
    template <typename End>
    bool note(gr::logger& logger, const End& end)
    {
        if (end.failures() == d_logged) {
            return false;
        }
        d_logged = end.failures();
        logger.error("{}", end.failure());
        return true;
    }

private:
    uint64_t d_logged = 0;
};

} // namespace gr::posterior

#endif
