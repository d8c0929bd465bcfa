// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_LINK_PACING_PACER_H
#define INCLUDED_POSTERIOR_LINK_PACING_PACER_H

#include "link/pacing/air_model.h"
#include "link/pacing/retry_timer.h"
#include "link/pacing/send_window.h"
#include "link/pacing/size_limit.h"
#include "link/settings.h"
#include "link/wire/version.h"
#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

namespace gr::posterior::link {

/*!
 * \brief Says when the sender may transmit and how many symbols, and when it must repeat.
 *
 * Each group has at most one part of a burst in flight.
 */
class pacer
{
public:
    pacer(const endpoint_settings& endpoint, const air_model& air, int groups);

    //! Keeps every wait short beside the receiver's timeout too; 0 if it has none.
    void set_peer_timeout(seconds timeout);

    //! Whether the other end can hear us. On one frequency it cannot just after it sent.
    bool may_send(seconds now) const { return now >= d_quiet_until; }
    seconds quiet_until() const { return d_quiet_until; }
    void note_packet(seconds now) { d_quiet_until = now + d_air.turnaround; }

    //! How many of the symbols that are `left` of a burst may go now; none if they must
    //! wait.
    std::optional<size_t> room_for(size_t left) const;

    //! Notes that a group's new part of so many symbols goes out.
    void start(int group, size_t symbols, seconds now);

    //! A group whose part is overdue, if any. The caller must send size() symbols again.
    std::optional<int> take_repeat(seconds now);

    //! Of the latest try of a group's part.
    size_t size(int group) const { return d_parts[group].symbols; }
    int attempt(int group) const
    {
        return std::min(d_parts[group].repeats, last_attempt);
    }

    //! Notes an answer of so many symbols to a group's part, and to which attempt if
    //! known.
    void acknowledge(int group, std::optional<int> attempt, size_t symbols, seconds now);

    //! Notes the answer to a needless repeat, behind which all in flight may be queued.
    void note_delay(seconds now);

    //! Notes that the receiver is alive, but takes no bursts for now.
    void note_busy(seconds now);

    //! Forgets the parts, and keeps what was learnt about the path.
    void clear();

    bool pending(int group) const { return d_parts[group].pending; }
    bool any_pending() const;

    //! Whether first tries mostly get through.
    bool first_tries_work() const { return d_first_try_losses < 0.3; }

    //! Whether the symbols of a group's part that recent losses put at risk would pay for
    //! another frame.
    bool loses_more_than_a_frame(int group) const
    {
        return d_first_try_losses * size(group) > d_air.short_overhead;
    }

    //! When the next repeat is due.
    seconds repeat_time() const;

    //! When a link with nothing in flight must show that it is alive.
    seconds keep_alive_time() const { return d_last_heard + d_shorter.time_scale() / 10; }

    //! When the receiver has been silent for too long; never while nothing is in flight.
    seconds expiry() const
    {
        return any_pending() ? d_endpoint.expiry(d_last_heard) : never;
    }

    seconds round_trip() const { return d_timer.round_trip(); }

private:
    struct try_record {
        seconds time = 0;
        size_t load = 0;    //!< symbols in flight, its own too
        seconds oldest = 0; //!< when the first of those went out
        seconds airtime = 0;
    };
    struct part_record {
        bool pending = false;
        size_t symbols = 0;
        int repeats = 0;
        uint64_t order = 0; //!< of its last try, among all tries

        seconds sent = 0;
        seconds timer_start = 0;
        seconds wait = 0;
        bool timed = true; //!< whether its answer will tell the round trip
        std::array<try_record, last_attempt> tries{};
    };

    size_t in_flight(size_t least_each) const;
    seconds aim() const;
    size_t longest_repeat() const;
    void record_try(part_record& part, seconds now);

    endpoint_settings d_endpoint;
    endpoint_settings d_shorter; //!< with the shorter of the two ends' timeouts
    air_model d_air;
    retry_timer d_timer;
    send_window d_window;
    size_limit d_limit;
    std::vector<part_record> d_parts; //!< by group
    uint64_t d_tries = 0;
    double d_first_try_losses = 0; //!< as a recent share
    seconds d_last_heard = 0;      //!< or when there last was nothing to answer
    seconds d_quiet_until = -never;
};

} // namespace gr::posterior::link

#endif
