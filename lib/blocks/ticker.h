// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_BLOCKS_TICKER_H
#define INCLUDED_POSTERIOR_BLOCKS_TICKER_H

#include <chrono>
#include <functional>
#include <future>
#include <thread>

namespace gr::posterior {

//! Calls a function at intervals, on a thread of its own, until it is destroyed.
class ticker
{
public:
    ticker(double interval_seconds, std::function<void()> tick)
        : d_thread([interval = std::chrono::duration<double>(interval_seconds),
                    tick = std::move(tick),
                    stopped = d_stop.get_future()] {
              while (stopped.wait_for(interval) == std::future_status::timeout)
                  tick();
          })
    {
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
