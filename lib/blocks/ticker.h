// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_BLOCKS_TICKER_H
#define INCLUDED_POSTERIOR_BLOCKS_TICKER_H

#include "blocks/reporting.h"
#include <algorithm>
#include <future>
#include <gnuradio/basic_block.h>
#include <thread>

namespace gr::posterior {

/*!
 * \brief Posts nil to a block's `system` port at intervals, until it is destroyed.
 *
 * The scheduler calls a block for neither silence nor a full output, but it does hand it
 * messages. So this lets a block keep time on its own thread.
 */
class ticker
{
public:
    ticker(gr::basic_block& block, const link::station& station)
    {
        const std::chrono::duration<link::seconds> interval(
            std::clamp(station.time_scale() / 20, 0.005, stats_interval));
        d_thread = std::thread([&block, interval, stopped = d_stop.get_future()] {
            while (stopped.wait_for(interval) == std::future_status::timeout)
                block._post(pmt::intern("system"), pmt::PMT_NIL);
        });
    }

    ~ticker()
    {
        d_stop.set_value();
        d_thread.join();
    }

private:
    std::promise<void> d_stop;
    std::thread d_thread;
};

} // namespace gr::posterior

#endif
