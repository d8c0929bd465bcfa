// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_BLOCKS_BUSY_SIGNAL_H
#define INCLUDED_POSTERIOR_BLOCKS_BUSY_SIGNAL_H

#include "blocks/link_clock.h"
#include "link/wire/feedback.h"
#include <mutex>
#include <optional>
#include <utility>

namespace gr::posterior {

/*!
 * \brief Lets a timer's thread tell the sender to wait, while the decoder cannot take
 * bursts.
 *
 * The decoder's own thread may be computing, or be held by the scheduler for as long as
 * the block after it is inside work(). So it reports when it is free, and silence means
 * busy.
 */
class busy_signal
{
public:
    //! Notes that the decoder is free now. Unless it says so again, `packet` is due after
    //! `first` and then at every `interval`. Returns whether it had been busy.
    bool note_free(std::optional<link::feedback> packet,
                   link::seconds first,
                   link::seconds interval)
    {
        const std::lock_guard lock(d_mutex);
        d_packet = std::move(packet);
        d_interval = interval;
        d_due = steady_time() + first;
        return std::exchange(d_was_busy, false);
    }

    //! The packet to send now, if any.
    std::optional<link::feedback> take_due()
    {
        const std::lock_guard lock(d_mutex);
        const link::seconds now = steady_time();
        if (now < d_due) {
            return std::nullopt;
        }
        d_due = now + d_interval;
        d_was_busy = true;
        return d_packet;
    }

private:
    std::mutex d_mutex;
    std::optional<link::feedback> d_packet;
    link::seconds d_interval = 0;
    link::seconds d_due = link::never;
    bool d_was_busy = false;
};

} // namespace gr::posterior

#endif
