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
      d_source(d_codes.base().k, settings.layout.lanes * settings.layout.groups),
      d_noise(d_codes, settings.track_p),
      d_pacer(settings.endpoint, settings.air, settings.layout.groups),
      d_source_timer(d_codes.base().source_rate > 0),
      d_health(settings.endpoint)
{
}

const char* sender::write_packet(const uint8_t* data, size_t size)
{
    const char* fault =
        d_before_waking ? d_before_waking->add_packet(data, size) : nullptr;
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
    if (d_before_waking) {
        d_before_waking->close();
    }
}

// Sending

void sender::tick(seconds now)
{
    if (now >= d_pacer.expiry()) {
        time_out();
    }
}

const burst* sender::next_burst(seconds now)
{
    tick(now);
    if (!d_pacer.may_send(now)) {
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
    if (const auto group = d_pacer.take_repeat(now)) {
        ++d_counters.retries;
        return transmit(*group);
    }
    return d_phase == phase::open ? next_data(now) : nullptr;
}

const burst* sender::open(seconds now)
{
    d_phase = phase::opening;
    d_nonce = d_random();
    d_bursts.assign(d_settings.layout.groups, {});
    d_pacer.start(0, 0, now);
    return transmit(0);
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
        if (d_session->has_delivered()) {
            d_before_waking = d_source;
        }
    }
    const bool may_compose = !waits_for_source(now);
    const int groups = d_settings.layout.groups;
    for (int tried = 0; tried < groups; ++tried) {
        const int group = (d_next_group + tried) % groups;
        outgoing_burst& next = d_bursts[group];
        if (!next.under_way && may_compose) {
            next.under_way =
                d_session->compose(group, d_noise.level(), d_noise.most_starts(), next);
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

const burst* sender::send_part(int group, seconds now)
{
    // A group that must wait for room keeps its turn.
    const size_t left = d_bursts[group].left();
    const size_t most = d_settings.layout.max_burst;
    const auto size = d_pacer.room_for(left > most ? most / part_unit * part_unit : left);
    d_next_group = group + size.has_value();
    if (!size) {
        return nullptr;
    }
    d_pacer.start(group, *size, now);
    return transmit(group);
}

const burst* sender::transmit(int group)
{
    const int attempt = d_pacer.attempt(group);
    if (!d_session) {
        d_burst = { serialize(hello_header{ attempt,
                                            wire_version,
                                            d_settings.endpoint.address,
                                            d_nonce,
                                            d_settings.layout,
                                            d_codes.fingerprint(),
                                            d_settings.endpoint.timeout_ms() }),
                    {} };
        return hand_out();
    }
    outgoing_burst& whole = d_bursts[group];
    whole.header.attempt = attempt;
    whole.header.sequence = whole.sequence;
    whole.header.offset = whole.answer.end;
    d_burst.header = serialize(whole.header, d_link_id);
    const uint8_t* const first = whole.symbols.data() + whole.header.offset;
    d_burst.symbols.assign(first, first + d_pacer.size(group));

    // A repeat may have to find a receiver that has lost the carrier.
    const bool short_frame =
        d_settings.air.known() && attempt == 0 && d_pacer.first_tries_work();
    d_burst.crossover = short_frame ? std::optional(d_noise.likely()) : std::nullopt;
    d_burst.second_start = short_frame && d_pacer.loses_more_than_a_frame(group);
    return hand_out();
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
    if (!d_pacer.may_send(now)) {
        return d_pacer.quiet_until();
    }
    const bool keeps_alive = d_phase == phase::open && !d_pacer.any_pending() &&
                             !d_source_timer.waiting() && !is_asleep();
    return std::min({ d_source_timer.deadline(),
                      d_pacer.repeat_time(),
                      d_pacer.expiry(),
                      keeps_alive ? d_pacer.keep_alive_time() : never });
}

// Receiving

const char* sender::receive(const uint8_t* wire, size_t size, seconds now)
{
    d_counters.feedback_bits += 8 * size;
    d_pacer.note_packet(now);
    const char* fault = nullptr;
    if (!parse_feedback(wire, size, d_codes.base().soft_bits, d_packet)) {
        fault = "its length or its CRC is wrong";
    } else if (d_phase == phase::opening && d_packet.link_id == d_nonce) {
        fault = take_reply_to_hello(now);
    } else if (d_packet.version != wire_version) {
        fault = "it is from another version of the protocol";
    } else if (d_session && d_packet.link_id == d_link_id) {
        fault = take_answer(now);
    } else if (d_session && d_packet.link_id == d_nonce && d_packet.attempt > 0) {
        d_pacer.note_delay(now); // a needless hello was queued ahead of our bursts
    } else if (d_packet.link_id != d_nonce && d_packet.link_id != d_link_id) {
        fault = "it is for another link";
    }
    d_counters.bad_packets += fault != nullptr;
    d_last_fault = fault;
    return fault;
}

void sender::note_bad_packet(const char* fault)
{
    ++d_counters.bad_packets;
    d_last_fault = fault;
}

const char* sender::take_reply_to_hello(seconds now)
{
    if (d_packet.version != wire_version) {
        abort("the decoder speaks version " + std::to_string(d_packet.version) +
              " of the protocol, and the encoder version " +
              std::to_string(wire_version));
    } else if (d_packet.kind == feedback_kind::refuse) {
        abort("the decoder's code differs from the encoder's (" + d_codes.describe() +
              ")");
    } else if (d_packet.kind == feedback_kind::accept) {
        d_pacer.set_peer_timeout((d_packet.argument >> 1) / 1000.0);
        d_may_sleep = d_settings.layout.silent_when_idle && (d_packet.argument & 1);
        d_pacer.acknowledge(0, d_packet.attempt, 0, now);
        d_link_id = d_packet.sequence;
        d_session = std::make_unique<send_session>(
            d_settings.layout,
            verifier(d_settings.layout, d_codes.base(), d_link_id, d_settings.check_bits),
            d_settings.air.round_overhead(),
            d_codes,
            d_source,
            d_run,
            d_counters);
        d_phase = phase::open;
    } else {
        return "it does not answer a hello";
    }
    return nullptr;
}

const char* sender::take_answer(seconds now)
{
    if (d_packet.kind == feedback_kind::busy) {
        d_pacer.note_busy(now);
        d_health.restart_timers();
        return nullptr;
    }
    const int group = d_packet.group;
    if (d_packet.kind != feedback_kind::answer || group >= d_settings.layout.groups) {
        return "it answers no burst of this link";
    }

    outgoing_burst& whole = d_bursts[group];
    const size_t had = whole.answer.end;
    const size_t offset = whole.header.end ? 0 : d_packet.argument;
    if (!whole.under_way || d_packet.sequence != whole.sequence || offset < had) {
        if (d_packet.attempt > 0 && whole.sequence - d_packet.sequence <= 1) {
            d_pacer.note_delay(now);
        }
        return nullptr;
    }
    const auto part =
        offset == had ? d_session->read(whole, d_packet.symbols) : std::nullopt;
    if (!part || (part->end == had && whole.left() > 0)) {
        return "its length differs from that of the burst";
    }
    whole.answer.append(*part, d_packet.symbols);
    d_pacer.acknowledge(group,
                        d_pacer.pending(group) ? std::optional(d_packet.attempt)
                                               : std::nullopt,
                        part->end - had,
                        now);
    d_before_waking.reset();
    if (whole.left() == 0) {
        finish_burst(group, now);
    }
    return nullptr;
}

void sender::finish_burst(int group, seconds now)
{
    outgoing_burst& whole = d_bursts[group];
    const burst_answer answer = std::exchange(whole.answer, {});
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

void sender::time_out()
{
    // The receiver may have been restarted while the link was silent. It cannot have
    // released anything since, for that takes a verdict, so all can go again on a new
    // link.
    if (d_before_waking) {
        d_source = std::move(*d_before_waking);
        drop_link();
        d_after_close = phase::idle;
        return;
    }
    fail(explain_silence(d_settings.endpoint.timeout,
                         d_session != nullptr,
                         d_last_fault,
                         d_settings.air.known()));
}

void sender::fail(std::string reason)
{
    d_failure = std::move(reason);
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
    d_session.reset();
    d_before_waking.reset();
    d_pacer.clear();
    d_source_timer.reset();
    d_health = health_monitor(d_settings.endpoint);
}

} // namespace gr::posterior::link
