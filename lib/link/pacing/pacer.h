// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_LINK_PACING_PACER_H
#define INCLUDED_POSTERIOR_LINK_PACING_PACER_H

#include "link/pacing/air_model.h"
#include "link/pacing/path_model.h"
#include "link/pacing/size_limit.h"
#include "link/settings.h"
#include "link/wire/version.h"
#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <vector>

namespace gr::posterior::link {

/*!
 * \brief Keeps track of what is in flight: how much more may go, and what is overdue.
 *
 * Each group has at most one part of a burst in flight. A part that is overdue is not
 * sent again. The sender *polls* the receiver, which says what it has. Only then is the
 * part lost, and only what is missing goes again. So a timer that runs out too early
 * costs one short frame, and cannot flood the path.
 *
 * A hello counts as the part of group 0, and is its own poll.
 */
class pacer
{
public:
    struct poll {
        int group;
        bool wants_answer; //!< and not just to hear whether the part has come
        bool is_repeat;    //!< nothing has been heard since the one before
        bool may_be_part;  //!< the part is shorter than a poll, and may go in its place
    };

    pacer(const endpoint_settings& endpoint, const air_model& air, int groups);

    //! Forgets what is in flight.
    void clear();

    // Sending. The note_ functions return the `attempt` to put in the header.

    //! How many of the symbols that are `left` of a burst may go now; none if they must
    //! wait.
    //! \param answer_size of a part of so many symbols
    std::optional<size_t>
    room_for(size_t left, const std::function<size_t(size_t)>& answer_size, seconds now);

    int note_hello(const exchange& sizes, seconds now);

    //! \param symbols of the part. A poll that fetches its answer has none of them.
    int note_part(int group, size_t symbols, const exchange& sizes, seconds now);

    //! The poll to send now, if any.
    std::optional<poll> due_poll(seconds now) const;
    int note_poll(const poll& sent, const exchange& sizes, seconds now);

    // Receiving.

    //! Notes a reply to a hello. Every wait is then kept short beside the receiver's
    //! timeout too, unless that is 0.
    void note_accept(int attempt, seconds peer_timeout, seconds now);

    //! Notes that the receiver is serving another sender. It is asked again sooner.
    void note_occupied() { d_is_occupied = true; }

    //! Notes a reason to expect losses, so that the next poll does not wait for long.
    void note_trouble(seconds now) { d_last_trouble = now; }

    //! Notes the answer to so many symbols. Returns whether it took a poll.
    bool note_answer(int group, int attempt, size_t symbols, seconds now);

    //! Notes the reply to a poll, which says whether the part has `arrived`. Returns
    //! whether that shows the part or its answer to be lost.
    bool note_status(int group, int attempt, bool arrived, seconds now);

    //! Notes that the receiver is alive, but takes no bursts for now.
    void note_busy(seconds now);

    //! Notes any other sign of the receiver, behind which our parts may be queued.
    void note_heard(seconds now);

    // The state.

    bool pending(int group) const { return d_parts[group].pending; }
    bool any_pending() const { return oldest() != nullptr; }
    size_t size(int group) const { return d_parts[group].symbols; }

    //! How often a group's current part has been lost.
    int losses(int group) const { return d_parts[group].losses; }

    //! The recent share of parts whose first try did not reach the receiver.
    double forward_loss() const { return d_forward_loss; }

    //! When the next poll is due.
    seconds poll_time() const;

    //! When a link with nothing in flight must show that it is alive.
    seconds keep_alive_time() const { return d_last_heard + longest_wait(); }

    //! When the receiver has been silent for too long; never while nothing is in flight.
    seconds expiry() const
    {
        return any_pending() ? d_endpoint.expiry(d_last_heard) : never;
    }

    //! With the shorter of the two ends' timeouts.
    const endpoint_settings& shared_settings() const { return d_shared; }
    const air_model& air() const { return d_air; }
    const path_model& path() const { return d_path; }

private:
    //! One frame that asked for an answer.
    struct try_record {
        uint64_t order = 0; //!< among all frames; 0 if there was none
        seconds sent = 0;
        seconds oldest = 0; //!< when the first of the parts in flight had been sent
        path_sample sample;
        bool timed = false; //!< whether its answer will tell the round trip
        bool is_poll = false;
    };
    struct part_record {
        bool pending = false;
        size_t symbols = 0;
        size_t answer_symbols = 0;
        int losses = 0;
        int attempt = 0; //!< of the latest try. It counts on from part to part.
        std::array<try_record, last_attempt + 1> tries{};

        // Of the latest frame about it, which may be a poll.
        uint64_t order = 0;
        seconds sent = 0;
        seconds airtime = 0;
        bool polled = false;
        bool overtaken = false; //!< a later frame has had its reply

        //! Its length for a path that loses long packets, in either direction.
        size_t length() const { return std::max(symbols, answer_symbols); }
    };

    const part_record* oldest() const;
    traffic in_flight(size_t least_each) const;
    seconds longest_wait() const { return d_shared.time_scale() / 10; }
    seconds extra_wait(seconds due, seconds start) const;
    void presume_latency(const try_record& first_poll, seconds now);
    void note_frame(part_record& part, const exchange& sizes, seconds now);
    try_record& note_try(part_record& part, int attempt);
    void note_reply(uint64_t order, seconds now);

    endpoint_settings d_endpoint;
    endpoint_settings d_shared;
    air_model d_radio; //!< as the user has described it
    air_model d_air;   //!< as far as that is believed
    path_model d_path;
    size_limit d_limit;
    std::vector<part_record> d_parts; //!< by group
    uint64_t d_frames = 0;
    bool d_is_open = false; //!< a hello has been accepted, so the path is about known
    bool d_is_occupied = false;
    int d_silent_polls = 0;     //!< that the timer has asked for since anything was heard
    seconds d_last_poll = 0;    //!< the latest of those
    seconds d_poll_airtime = 0; //!< and its exchange
    seconds d_last_heard = 0;   //!< or when there last was nothing to answer
    seconds d_last_trouble = -never;
    seconds d_busy_until = -never;

    //! On one frequency a poll that comes too early drowns the answer, which then never
    //! shows that the latency has grown. So, as in Karn's algorithm, polls allow for this
    //! much latency until a sample has settled the matter.
    seconds d_presumed_latency = 0;

    double d_forward_loss = 0;
};

} // namespace gr::posterior::link

#endif
