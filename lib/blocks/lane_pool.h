// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_BLOCKS_LANE_POOL_H
#define INCLUDED_POSTERIOR_BLOCKS_LANE_POOL_H

#include "link/settings.h"
#include <condition_variable>
#include <cstddef>
#include <exception>
#include <mutex>
#include <thread>
#include <vector>

namespace gr::posterior {

//! Spreads the lanes of a burst over threads, of which the caller's is one.
class lane_pool
{
public:
    static constexpr int max_threads = 64;

    //! \throws std::invalid_argument if `threads` is out of range
    explicit lane_pool(int threads);
    ~lane_pool();

    //! Valid for as long as the pool is, and for one caller at a time.
    link::lane_runner runner();

private:
    void run(size_t count, const link::lane_job& job);
    void work_off(std::unique_lock<std::mutex>& lock);
    void serve();
    void join();

    std::mutex d_mutex;
    std::condition_variable d_wake;
    std::condition_variable d_idle;
    const link::lane_job* d_job = nullptr;
    size_t d_count = 0;
    size_t d_next = 0; //!< the first lane that nobody has taken
    size_t d_piece = 0;
    int d_busy = 0;
    bool d_closing = false;
    std::exception_ptr d_error;
    std::vector<std::thread> d_workers;
};

} // namespace gr::posterior

#endif
