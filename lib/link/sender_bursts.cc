// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/diagnosis.h"
#include "link/sender.h"
#include <algorithm>
#include <climits>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <utility>

// What the sender transmits, and when.

namespace gr::posterior::link {

void sender::tick(seconds now)
{
    if (now >= d_pacer.expiry()) {
        time_out(now);
    } else if (d_phase == phase::opening && now >= d_refusal_time) {
        abort(explain_short_timeout(d_settings.endpoint.timeout,
                                    d_settings.air.smallest_exchange()));
    }
}

const burst* sender::next_burst(seconds now)
{
    tick(now);
    if (!d_turns.may_send(now) || now < d_quiet_until) {
        return nullptr;
    }
    if (d_phase == phase::closing) {
        d_phase = d_after_close;
        d_burst = { serialize(close_header{}, d_link_id), {} };
        return hand_out();
    }
    if (d_phase == phase::idle && (d_source.closed() || !d_source.empty())) {
        return open(now);
    }
    if (const auto due = d_pacer.due_poll(now)) {
        ++d_counters.polls;
        return d_session ? send_poll(*due, now) : send_hello(now);
    }
    return d_phase == phase::open ? next_data(now) : nullptr;
}

const burst* sender::open(seconds now)
{
    d_phase = phase::opening;
    d_nonce = d_random();
    d_bursts.assign(d_settings.layout.groups, {});
    d_silence = {};
    d_hellos = 0;
    d_listener_until = -never;
    // Only a flowgraph that runs faster than its sample rate can beat such a timeout.
    const endpoint_settings& own = d_settings.endpoint;
    d_refusal_time = d_settings.air.smallest_exchange() < own.expiry(0)
                         ? never
                         : now + own.time_scale() / 5;
    return send_hello(now);
}

bool sender::is_asleep() const
{
    // A packet may be half taken while none of its messages is in progress.
    return d_may_sleep && !has_messages_in_progress() && !d_source.has_partial_packet() &&
           !d_pacer.any_pending();
}

const burst* sender::next_data(seconds now)
{
    if (is_asleep()) {
        if (d_source.empty() && !d_source.closed()) {
            return nullptr;
        }
        d_unanswered = d_source;
    }
    const bool may_compose = !waits_for_source(now);
    const int groups = d_settings.layout.groups;
    for (int tried = 0; tried < groups; ++tried) {
        const int group = (d_next_group + tried) % groups;
        outgoing_burst& next = d_bursts[group];
        if (!next.under_way && may_compose) {
            next.under_way = d_session->compose(group, conditions(), next);
        }
        if (next.under_way && !d_pacer.pending(group)) {
            return send_part(group, now);
        }
    }
    if (d_pacer.any_pending() || !may_compose) {
        return nullptr;
    }

    // Group 0 now holds an empty burst: it ends the stream, or shows that we are alive.
    outgoing_burst& empty = d_bursts[0];
    empty.header.end = d_source.closed() && d_source.empty() && d_session->drained();
    empty.header.incomplete = empty.header.end && d_lost;
    empty.under_way = empty.header.end || now >= d_pacer.keep_alive_time();
    return empty.under_way ? send_part(0, now) : nullptr;
}

//! Also gives a causal message the bits that have come.
bool sender::waits_for_source(seconds now)
{
    const size_t burst_bytes = packed_size(d_codes.base().k) * d_settings.layout.lanes;
    const bool more_to_come = !d_settings.layout.packets && !d_source.closed();
    if (d_source_timer.should_wait(more_to_come && d_source.queued_bytes() <= burst_bytes,
                                   now)) {
        return true;
    }
    if (d_session->grow()) {
        d_source_timer.note_stall(false, now);
    }
    if (d_source.closed() || d_source_timer.stalled_too_long(now)) {
        d_session->cut_short();
    }
    d_source_timer.note_stall(d_session->growing(), now);
    return false;
}

start_conditions sender::conditions() const
{
    const air_model& air = d_pacer.air();
    const path_model& path = d_pacer.path();
    start_conditions now{ d_noise.level(), d_noise.most_starts() };
    // A long burst is cut into parts, and makes every message wait for all the others.
    // Where even an empty round takes a noticeable time, a burst is therefore one part,
    // and half of one until the first message is through.
    constexpr seconds noticeable = 0.1;
    const double parts = path.least_round_trip() < noticeable ? 2
                         : d_session->has_delivered()         ? 1
                                                              : 0.5;
    now.burst_symbols = parts * path.proven_part();
    now.round_overhead = air.round_overhead();
    if (air.known()) {
        now.symbols_in_latency = path.latency() * air.symbol_rate;
    }
    return now;
}

const burst* sender::send_hello(seconds now)
{
    hello_header hello{ 0,
                        wire_version,
                        d_settings.endpoint.address,
                        d_nonce,
                        d_settings.layout,
                        d_codes.fingerprint(),
                        d_settings.endpoint.timeout_ms() };
    hello.attempt = d_pacer.note_hello(prepare_frame(serialize(hello), false), now);
    d_burst.header = serialize(hello);
    d_hellos += d_hellos < INT_MAX;
    return hand_out();
}

const burst* sender::send_part(int group, seconds now)
{
    outgoing_burst& whole = d_bursts[group];
    const size_t offset = whole.answer.end;
    const size_t most = d_settings.layout.max_burst;
    const bool has_arrived =
        whole.arrived && (*whole.arrived > offset || whole.symbols.empty());
    const size_t left = has_arrived ? *whole.arrived - offset : whole.left();
    const auto answer_size = [&](size_t size) {
        return d_session->answer_size(group, { offset, offset + size });
    };
    const auto size = d_pacer.room_for(
        left > most ? most / part_unit * part_unit : left, answer_size, now);
    d_next_group = group + size.has_value(); // a group that must wait keeps its turn
    if (!size) {
        return nullptr;
    }
    const bool is_first_try = d_pacer.losses(group) == 0;
    d_counters.retries += !is_first_try;

    if (has_arrived) {
        poll_header fetch = poll_about(group);
        fetch.length = *size;
        exchange sizes = prepare_frame(serialize(fetch), true);
        sizes.answer_symbols = answer_size(*size);
        fetch.attempt = d_pacer.note_part(group, *size, sizes, now);
        d_burst.header = serialize(fetch);
        return hand_out();
    }

    const exchange sizes = prepare_part(whole, *size, is_first_try);
    whole.header.attempt = d_pacer.note_part(group, *size, sizes, now);
    d_burst.header = serialize(whole.header, d_link_id);
    return hand_out();
}

const burst* sender::send_poll(const pacer::poll& due, seconds now)
{
    if (outgoing_burst& whole = d_bursts[due.group]; due.may_be_part && !whole.arrived) {
        const exchange sizes = prepare_part(whole, d_pacer.size(due.group), false);
        whole.header.attempt = d_pacer.note_poll(due, sizes, now);
        d_burst.header = serialize(whole.header, d_link_id);
        return hand_out();
    }
    poll_header poll = poll_about(due.group);
    poll.is_repeat = due.is_repeat;
    if (due.wants_answer) {
        poll.length = d_pacer.size(due.group);
    }
    exchange sizes = prepare_frame(serialize(poll), !due.is_repeat);
    sizes.answer_symbols = d_session->answer_size(
        due.group, { poll.offset, poll.offset + poll.length.value_or(0) });
    poll.attempt = d_pacer.note_poll(due, sizes, now);
    d_burst.header = serialize(poll);
    return hand_out();
}

poll_header sender::poll_about(int group) const
{
    poll_header poll;
    poll.group = group;
    poll.address = d_settings.endpoint.address;
    poll.link_id = d_link_id;
    poll.sequence = static_cast<uint8_t>(d_bursts[group].sequence);
    poll.offset = d_bursts[group].answer.end;
    return poll;
}

//! Starts a burst with the next symbols of `whole`.
exchange sender::prepare_part(outgoing_burst& whole, size_t size, bool may_be_short)
{
    const size_t offset = whole.header.offset = whole.answer.end;
    whole.header.sequence = whole.sequence;
    exchange sizes = prepare_frame(serialize(whole.header, d_link_id), may_be_short);
    sizes.symbols = size;
    sizes.answer_symbols =
        d_session->answer_size(whole.header.group, { offset, offset + size });
    d_burst.symbols.assign(whole.symbols.data() + offset,
                           whole.symbols.data() + offset + size);
    // The symbols that recent losses put at risk may pay for a second start.
    d_burst.second_start = sizes.short_frame &&
                           d_pacer.forward_loss() * size > d_settings.air.short_overhead;
    return sizes;
}

//! Starts a burst without symbols, and chooses its frame. A long frame finds a receiver
//! that has lost the carrier, so it is used after a loss, and while losses are common.
exchange sender::prepare_frame(bytes header, bool may_be_short)
{
    constexpr double common_loss = 0.3;
    const bool is_short =
        may_be_short && d_settings.air.known() && d_pacer.forward_loss() < common_loss;
    d_burst = { std::move(header),
                {},
                is_short ? std::optional(d_noise.likely()) : std::nullopt };
    return { d_burst.header.size(), 0, 0, is_short };
}

const burst* sender::hand_out()
{
    if (d_burst.symbols.empty()) {
        d_burst.symbols.push_back(0); // a tag needs an item to ride on
    }
    ++d_counters.bursts;
    d_counters.symbols += d_burst.symbols.size();
    d_counters.header_bits += 8 * d_burst.header.size();
    return &d_burst;
}

seconds sender::deadline(seconds now) const
{
    if (const seconds free = std::max(d_turns.free_at(), d_quiet_until); now < free) {
        return free;
    }
    const bool keeps_alive = d_phase == phase::open && !d_pacer.any_pending() &&
                             !d_source_timer.waiting() && !is_asleep();
    return std::min({ d_source_timer.deadline(),
                      d_pacer.poll_time(),
                      d_phase == phase::opening ? d_refusal_time : never,
                      d_pacer.expiry(),
                      keeps_alive ? d_pacer.keep_alive_time() : never });
}

} // namespace gr::posterior::link
