// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/sender.h"
#include "common/bit_packing.h"
#include "link/diagnosis.h"
#include "link/settings.h"
#include "link/wire/version.h"
#include <algorithm>
#include <utility>

namespace gr::posterior::link {

namespace {

const sender_settings& checked(const sender_settings& settings)
{
    settings.layout.check();
    settings.endpoint.check();
    return settings;
}

} // namespace

sender::sender(std::shared_ptr<const detail::model> code,
               const sender_settings& settings,
               uint32_t seed,
               lane_runner run)
    : d_settings(checked(settings)),
      d_codes(std::move(code)),
      d_run(std::move(run)),
      d_random(seed),
      d_source(d_codes.base().k,
               settings.layout.lanes * std::min(settings.layout.groups, pipeline_depth)),
      d_noise(d_codes, settings.track_p),
      d_turns(settings.air.turnaround),
      d_pacer(settings.endpoint, settings.air, settings.layout.groups),
      d_source_timer(d_codes.base().source_rate > 0),
      d_health(settings.endpoint)
{
}

const char* sender::write_packet(const uint8_t* data, size_t size)
{
    const char* fault = d_unanswered ? d_unanswered->add_packet(data, size) : nullptr;
    fault = fault ? fault : d_source.add_packet(data, size);
    if (fault) {
        ++d_counters.dropped_pdus;
        note_loss(std::string("dropped a PDU: ") + fault);
    }
    return fault;
}

void sender::close()
{
    d_source.close();
    if (d_unanswered) {
        d_unanswered->close();
    }
}

// Sending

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
    if (!d_turns.may_send(now) || now < d_close_time) {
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
    // A longer burst would only be cut into parts, and make every message wait for all
    // the others. Until the first message is through, they are half as long.
    now.burst_symbols = path.proven_part() / (d_session->has_delivered() ? 1 : 2);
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
    if (const seconds free = std::max(d_turns.free_at(), d_close_time); now < free) {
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

// Receiving

fault sender::receive(const uint8_t* wire, size_t size, seconds now)
{
    d_counters.feedback_bits += 8 * size;
    d_turns.note_heard(now);
    d_close_time = -never;
    fault result;
    if (!parse_feedback(wire, size, d_codes.base().soft_bits, d_packet)) {
        result = routine("its length or its CRC is wrong");
    } else if (d_phase == phase::opening && d_packet.link_id == d_nonce) {
        result = take_reply_to_hello(now);
    } else if (d_packet.version != wire_version) {
        result = { "it is from another version of the protocol" };
    } else if (d_session && d_packet.link_id == d_link_id) {
        result = take_reply(now);
    } else if (d_session && d_packet.link_id == d_nonce) {
        d_pacer.note_heard(now); // a needless hello was queued ahead of our bursts
    } else if (d_packet.link_id != d_nonce && d_packet.link_id != d_link_id) {
        result = routine("it is for another link");
    }
    if (result) {
        note_bad_packet(result.reason);
    }
    return result;
}

void sender::note_bad_packet(const char* fault)
{
    ++d_counters.bad_packets;
    d_silence.last_fault = fault;
}

fault sender::take_reply_to_hello(seconds now)
{
    const bool is_refusal = d_packet.kind == feedback_kind::refuse;
    if (d_packet.version != wire_version) {
        abort("the decoder speaks version " + std::to_string(d_packet.version) +
              " of the protocol, and the encoder version " +
              std::to_string(wire_version));
    } else if (is_refusal &&
               static_cast<refusal>(d_packet.argument) == refusal::occupied) {
        d_silence.occupied_at = now;
        d_pacer.note_occupied();
    } else if (is_refusal) {
        abort("the decoder's code differs from the encoder's (" + d_codes.describe() +
              ")");
    } else if (d_packet.kind == feedback_kind::accept) {
        d_pacer.note_accept(d_packet.attempt, (d_packet.argument >> 1) / 1000.0, now);
        d_may_sleep = d_settings.layout.silent_when_idle && (d_packet.argument & 1);
        d_link_id = d_packet.sequence;
        d_session = std::make_unique<send_session>(
            d_settings.layout,
            verifier(d_settings.layout, d_codes.base(), d_link_id, d_settings.check_bits),
            d_codes,
            d_source,
            d_run,
            d_counters);
        d_phase = phase::open;
        d_silence = {};
        d_last_answer = now;
        if (d_pacer.air().smallest_exchange() >= d_pacer.shared_settings().expiry(0)) {
            abort(*explain_slow_path());
        }
    } else {
        return { "it does not answer a hello" };
    }
    return {};
}

fault sender::take_reply(seconds now)
{
    if (d_packet.kind == feedback_kind::accept ||
        d_packet.group >= d_settings.layout.groups) {
        return { "it answers no burst of this link" };
    }
    if (d_packet.kind == feedback_kind::refuse) {
        take_refusal(now);
        return {};
    }
    if (d_silence.refusals > 0) {
        d_listener_until = now + 6 * d_settings.endpoint.time_scale();
    }
    d_silence = {};
    if (d_packet.kind == feedback_kind::status) {
        take_status(now);
        return {};
    }
    return take_answer(now);
}

void sender::take_refusal(seconds now)
{
    const bool has_given_up =
        static_cast<refusal>(d_packet.argument) == refusal::given_up;
    // Another receiver with the same address may be listening in, and refuses every poll.
    // So ours gets three polls to reply. If it does, refusals are ignored for a while.
    constexpr int convincing_refusals = 3;
    if (!has_given_up &&
        (++d_silence.refusals < convincing_refusals || now < d_listener_until)) {
        d_pacer.note_trouble(now);
        return;
    }
    // Another sender may win the race for a free receiver, but not every time.
    constexpr int most_reopenings = 4;
    const bool is_idle = d_settings.layout.packets && !has_messages_in_progress() &&
                         !d_source.has_partial_packet();
    if ((d_unanswered || (is_idle && !has_given_up)) &&
        ++d_reopenings <= most_reopenings) {
        reopen();
    } else if (has_given_up) {
        fail("the decoder gave the link up");
    } else {
        fail(explain_slow_path().value_or(
            "the decoder no longer knows this link: it was restarted, timed out, or took "
            "another encoder"));
    }
}

void sender::take_status(seconds now)
{
    outgoing_burst& whole = d_bursts[d_packet.group];
    if (d_packet.argument == busy) {
        d_pacer.note_busy(now);
        d_health.restart_timers();
        d_last_answer = now;
        return;
    }
    if (!whole.under_way || d_packet.sequence != whole.sequence) {
        d_pacer.note_heard(now);
        return;
    }
    std::optional<size_t> arrived;
    if (d_packet.argument != not_begun) {
        const size_t count = d_packet.argument - begun;
        arrived = count < whole.symbols.size() ? count / part_unit * part_unit
                                               : whole.symbols.size();
    }
    const bool has_part =
        arrived && (*arrived > whole.answer.end || whole.symbols.empty());
    if (!d_pacer.note_status(d_packet.group, d_packet.attempt, has_part, now)) {
        return;
    }
    whole.arrived = arrived;
    // So many losses in a row leave a path that is of any use once in a million.
    constexpr int hopeless_losses = 32;
    if (d_pacer.losses(d_packet.group) >= hopeless_losses &&
        now >= d_settings.endpoint.expiry(d_last_answer)) {
        fail(explain_losses(d_settings.endpoint.timeout));
    }
}

fault sender::take_answer(seconds now)
{
    const int group = d_packet.group;
    outgoing_burst& whole = d_bursts[group];
    const size_t had = whole.answer.end;
    const size_t offset = whole.header.end ? 0 : d_packet.argument;
    if (!whole.under_way || d_packet.sequence != whole.sequence || offset < had) {
        if (whole.sequence - d_packet.sequence <= 1) {
            d_pacer.note_heard(now);
        }
        return {};
    }
    const auto part =
        offset == had ? d_session->read(whole, d_packet.symbols) : std::nullopt;
    if (!part || (part->end == had && whole.left() > 0)) {
        return { "its length differs from that of the burst" };
    }
    whole.answer.append(*part, d_packet.symbols);
    d_counters.retries +=
        d_pacer.note_answer(group, d_packet.attempt, part->end - had, now);
    d_last_answer = now;
    d_reopenings = 0;
    d_unanswered.reset();
    if (whole.left() == 0) {
        finish_burst(group, now);
    }
    return {};
}

void sender::finish_burst(int group, seconds now)
{
    outgoing_burst& whole = d_bursts[group];
    const burst_answer answer = std::exchange(whole.answer, {});
    whole.arrived.reset();
    whole.under_way = false;
    ++whole.sequence;
    const auto [correct, wrong] = d_session->absorb(group, answer);
    if (whole.header.end) {
        d_end_acknowledged = true;
        if (d_packet.argument != 0) {
            note_loss("the decoder lost some of its output; its own failure says why");
        }
        drop_link();
        return;
    }
    if (!whole.symbols.empty()) {
        d_noise.add(answer.noise);
        d_health.add_burst(correct, wrong, d_noise.too_noisy(), now);
    }
    if (d_session->drained()) {
        d_health.note_idle();
    }
    if (!whole.symbols.empty() && d_health.is_dead(now)) {
        fail(explain_noise(d_settings.endpoint.timeout,
                           d_noise.measured(),
                           d_codes.base(),
                           d_settings.track_p));
    }
}

// Ending

void sender::lose_feedback()
{
    if (d_phase != phase::closing && !finished()) {
        fail("dead link: the source of feedback has finished");
    }
}

void sender::note_loss(const std::string& reason)
{
    if (!std::exchange(d_lost, true)) {
        d_failure = reason;
        ++d_failures;
    }
}

void sender::abort(const std::string& reason)
{
    if (d_end_acknowledged || given_up()) {
        d_phase = phase::finished;
        return;
    }
    close();
    fail(reason);
}

void sender::time_out(seconds now)
{
    // A link that has worked gets a second chance. One that never has would loop.
    if (d_unanswered && d_session->has_delivered()) {
        reopen();
        return;
    }
    d_silence.opened = d_session != nullptr;
    d_silence.own_modem = d_settings.air.known();
    const auto slow = d_session ? explain_slow_path() : std::nullopt;
    fail(slow.value_or(explain_silence(d_settings.endpoint.timeout, d_silence, now)));
}

//! Why the path's round trip does not fit one of the two timeouts, if it does not.
std::optional<std::string> sender::explain_slow_path() const
{
    const endpoint_settings& shared = d_pacer.shared_settings();
    const seconds least = d_pacer.path().least_round_trip();
    if (least < shared.expiry(0)) {
        return std::nullopt;
    }
    const bool is_theirs = shared.timeout != d_settings.endpoint.timeout;
    return (is_theirs ? "the decoder's " : "") +
           explain_short_timeout(shared.timeout, least);
}

// The receiver may have been restarted while the link was silent. It cannot have released
// anything since, for that takes a verdict, so all can go again on a new link.
void sender::reopen()
{
    if (d_unanswered) {
        d_source = std::move(*d_unanswered);
    }
    drop_link();
    d_after_close = phase::idle;
}

void sender::fail(std::string reason)
{
    d_failure = std::move(reason);
    d_reopenings = 0;
    ++d_failures;
    if (d_settings.layout.packets) {
        d_counters.dropped_pdus += d_session ? d_session->packets_in_doubt() : 0;
        d_counters.dropped_pdus += d_source.drop_partial_packet();
        d_counters.dropped_pdus += d_source.closed() ? d_source.queued_packets() : 0;
        d_lost = d_lost || d_counters.dropped_pdus > 0;
    } else {
        close();
    }
    drop_link();
}

void sender::drop_link()
{
    d_after_close = d_source.closed() ? phase::finished : phase::idle;
    d_phase = d_session ? phase::closing : d_after_close;
    d_close_time = d_settings.air.half_duplex && d_session && d_pacer.any_pending()
                       ? d_pacer.poll_time()
                       : -never;
    d_session.reset();
    d_unanswered.reset();
    d_pacer.clear();
    d_source_timer.reset();
    d_health = health_monitor(d_settings.endpoint);
}

} // namespace gr::posterior::link
