// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_BLOCKS_SCHEDULER_H
#define INCLUDED_POSTERIOR_BLOCKS_SCHEDULER_H

#include "link/settings.h"
#include <condition_variable>
#include <functional>
#include <gnuradio/block.h>
#include <mutex>
#include <thread>

// All that reaches into the insides of GNU Radio's scheduler, which has no interface for
// blocks that keep time or that make output without input. Call these only while the
// flowgraph runs, on the block's own thread.

namespace gr::posterior::scheduler {

bool has_input(const gr::block& block);
bool has_output(const gr::block& block);

//! Whether the block before it has finished, and everything from it is consumed.
bool input_has_ended(const gr::block& block);

//! Whether a block that reads its output has finished, or the block itself has. Another
//! block of the flowgraph may ask this too.
bool output_has_ended(const gr::block& block);

bool output_is_full(const gr::block& block);

//! Finishes a block that the scheduler no longer calls, because its output is full.
void end_output(const gr::block& block);

//! In stop(): whether the block has finished, and was not just interrupted.
bool has_finished(const gr::block& block);

//! In stop(): makes set_min_output_buffer() hold for the next run too.
void keep_min_output_buffer(gr::block& block);

//! Waits for input or a message, at most for `limit`. Returns whether the scheduler has
//! work to do.
bool await_event(const gr::block& block, link::seconds limit);

//! The port on which a block hears that one which sends it messages has finished. The
//! stock handler then ends the block at once.
const pmt::pmt_t& system_port();

//! Gives a block a tick on that port. Any thread may call this.
void wake(gr::block& block);

//! Whether a message on that port says so.
bool says_done(const pmt::pmt_t& message);

//! Removes the queued messages of that port, or only those up to the first that says
//! done.
void discard_system_messages(gr::block& block, bool up_to_first_done);

/*!
 * \brief Posts nil to a block's system port at intervals, until it is destroyed.
 *
 * The scheduler calls a block for neither silence nor a full output, but it does hand it
 * messages. So this lets a block keep time on its own thread.
 */
class periodic_timer
{
public:
    //! \param also is called at each interval too, on the timer's own thread
    periodic_timer(gr::block& block,
                   link::seconds interval,
                   std::function<void()> also = nullptr);
    ~periodic_timer();

    //! Brings the next tick forward to this steady_time(), if that is sooner.
    void tick_by(link::seconds time);

private:
    void run(gr::block& block, link::seconds interval, const std::function<void()>& also);

    std::mutex d_mutex;
    std::condition_variable d_changed;
    link::seconds d_next;
    bool d_stopped = false;
    std::thread d_thread;
};

} // namespace gr::posterior::scheduler

#endif
