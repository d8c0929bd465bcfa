// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/lane_pool.h"
#include "common/range_check.h"
#include <algorithm>
#include <utility>

namespace gr::posterior {

lane_pool::lane_pool(int threads)
{
    require_range("threads", threads, 1, max_threads);
    try {
        while (--threads > 0) {
            d_workers.emplace_back([this] { serve(); });
        }
    } catch (...) {
        join();
        throw;
    }
}

lane_pool::~lane_pool() { join(); }

void lane_pool::join()
{
    {
        const std::lock_guard lock(d_mutex);
        d_closing = true;
    }
    d_wake.notify_all();
    for (auto& worker : d_workers) {
        worker.join();
    }
}

link::lane_runner lane_pool::runner()
{
    if (d_workers.empty()) {
        return link::run_serially;
    }
    return [this](size_t count, const link::lane_job& job) { run(count, job); };
}

void lane_pool::run(size_t count, const link::lane_job& job)
{
    std::unique_lock lock(d_mutex);
    d_job = &job;
    d_count = count;
    d_next = 0;
    // Young messages cost the most and lie together, so equal shares would not do.
    d_piece = std::max<size_t>(4, count / (8 * (d_workers.size() + 1)));
    if (count > d_piece) {
        d_wake.notify_all();
    }
    work_off(lock);
    d_idle.wait(lock, [this] { return d_busy == 0; });
    if (d_error) {
        std::rethrow_exception(std::exchange(d_error, nullptr));
    }
}

void lane_pool::work_off(std::unique_lock<std::mutex>& lock)
{
    while (d_next < d_count) {
        const size_t begin = d_next;
        const size_t end = d_next = std::min(d_count, begin + d_piece);
        ++d_busy;
        lock.unlock();
        try {
            (*d_job)(begin, end);
            lock.lock();
        } catch (...) {
            lock.lock();
            d_error = std::current_exception();
        }
        --d_busy;
    }
}

void lane_pool::serve()
{
    std::unique_lock lock(d_mutex);
    while (!d_closing) {
        work_off(lock);
        d_idle.notify_one();
        d_wake.wait(lock, [this] { return d_closing || d_next < d_count; });
    }
}

} // namespace gr::posterior
