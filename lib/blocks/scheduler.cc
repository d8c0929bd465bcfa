// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/scheduler.h"
#include "blocks/link_clock.h"
#include <algorithm>
#include <boost/thread/thread.hpp>
#include <chrono>
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>
#include <utility>

namespace gr::posterior::scheduler {

bool has_input(const gr::block& block) { return block.detail()->ninputs() > 0; }

bool has_output(const gr::block& block) { return block.detail()->noutputs() > 0; }

bool input_has_ended(const gr::block& block)
{
    const auto input = block.detail()->input(0);
    const gr::thread::scoped_lock guard(*input->mutex());
    return input->done() && input->items_available() == 0;
}

bool output_has_ended(const gr::block& block)
{
    const auto output = block.detail()->output(0);
    const gr::thread::scoped_lock guard(*output->mutex());
    return output->done();
}

bool output_is_full(const gr::block& block)
{
    if (!has_output(block)) {
        return false;
    }
    const auto output = block.detail()->output(0);
    const gr::thread::scoped_lock guard(*output->mutex());
    return output->space_available() == 0;
}

void end_output(const gr::block& block) { block.detail()->output(0)->set_done(true); }

bool has_finished(const gr::block& block)
{
    return block.detail() && block.detail()->done();
}

// GNU Radio stores a buffer's size as the block's maximum, and ignores the minimum of a
// block that has a maximum. One below the minimum is the user's own.
void keep_min_output_buffer(gr::block& block)
{
    const long least = block.min_output_buffer(0);
    if (least > 0 && block.max_output_buffer(0) >= least) {
        block.set_max_output_buffer(0, -1);
    }
}

// A block that forecasts no input and returns nothing would spin, and the scheduler's
// own wait knows nothing of our timers. So this waits on the scheduler's condition,
// which input and messages both signal.
bool await_event(const gr::block& block, link::seconds limit)
{
    if (boost::this_thread::interruption_requested()) {
        return true;
    }
    // An interruption that left general_work() would jam the buffers for a restart.
    const boost::this_thread::disable_interruption uninterrupted;
    gr::tpb_detail& events = block.detail()->d_tpb;
    gr::thread::scoped_lock guard(events.mutex);
    const auto microseconds = static_cast<long>(std::max(limit, 0.0) * 1e6) + 1;
    return events.input_cond.timed_wait(guard,
                                        boost::posix_time::microseconds(microseconds),
                                        [&events] { return events.input_changed; });
}

const pmt::pmt_t& system_port()
{
    static const pmt::pmt_t name = pmt::intern("system");
    return name;
}

bool says_done(const pmt::pmt_t& message)
{
    return pmt::is_pair(message) && pmt::eq(pmt::car(message), pmt::intern("done")) &&
           !pmt::eqv(pmt::cdr(message), pmt::from_long(0));
}

void discard_system_messages(gr::block& block, bool up_to_first_done)
{
    while (const pmt::pmt_t message = block.delete_head_nowait(system_port())) {
        if (up_to_first_done && says_done(message)) {
            return;
        }
    }
}

void wake(gr::block& block) { block._post(system_port(), pmt::PMT_NIL); }

periodic_timer::periodic_timer(gr::block& block,
                               link::seconds interval,
                               std::function<void()> also)
    : d_next(steady_time() + interval),
      d_thread([this, &block, interval, also = std::move(also)] {
          run(block, interval, also);
      })
{
}

periodic_timer::~periodic_timer()
{
    {
        const std::lock_guard lock(d_mutex);
        d_stopped = true;
    }
    d_changed.notify_one();
    d_thread.join();
}

void periodic_timer::tick_by(link::seconds time)
{
    const std::lock_guard lock(d_mutex);
    if (time < d_next) {
        d_next = time;
        d_changed.notify_one();
    }
}

void periodic_timer::run(gr::block& block,
                         link::seconds interval,
                         const std::function<void()>& also)
{
    std::unique_lock lock(d_mutex);
    while (!d_stopped) {
        if (const link::seconds wait = d_next - steady_time(); wait > 0) {
            d_changed.wait_for(lock, std::chrono::duration<link::seconds>(wait));
            continue;
        }
        d_next = steady_time() + interval;
        lock.unlock();
        if (also) {
            also();
        }
        wake(block);
        lock.lock();
    }
}

} // namespace gr::posterior::scheduler
