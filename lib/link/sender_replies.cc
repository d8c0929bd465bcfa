// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/diagnosis.h"
#include "link/sender.h"
#include "link/wire/version.h"
#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <utility>

// What the sender makes of each feedback packet.

namespace gr::posterior::link {

fault sender::receive(const uint8_t* wire, size_t size, seconds now)
{
    d_counters.feedback_bits += 8 * size;
    d_turns.note_heard(now);
    d_quiet_until = d_phase == phase::closing ? -never : d_quiet_until;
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
        d_pacer.note_heard(now);
        await_accepts(now);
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
        d_hellos = d_packet.attempt < last_attempt ? d_hellos - d_packet.attempt : 0;
        await_accepts(now);
        if (d_pacer.air().smallest_exchange() >= d_pacer.shared_settings().expiry(0)) {
            abort(*explain_slow_path());
        }
    } else {
        return { "it does not answer a hello" };
    }
    return {};
}

// On a slow path the hello was repeated needlessly, and each repeat gets an accept. The
// first answer would be queued behind them, for longer than the receiver waits.
void sender::await_accepts(seconds now)
{
    d_hellos = std::max(d_hellos - 1, 0);
    d_quiet_until =
        d_hellos > 0
            ? now + d_pacer.path().due_after(d_pacer.air().smallest_exchange(), 0)
            : -never;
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
    d_hellos = 0;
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

} // namespace gr::posterior::link
