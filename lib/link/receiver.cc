// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/receiver.h"
#include "link/settings.h"
#include "link/wire/feedback.h"
#include "link/wire/header.h"
#include "link/wire/version.h"
#include <algorithm>
#include <cstddef>
#include <sstream>
#include <utility>
#include <variant>

namespace gr::posterior::link {

namespace {
//! An outage or a few losses explain some repeats. After so many in a row, it is likelier
//! that no reply gets through, and they no longer keep the link alive.
constexpr int most_repeats = 8;
constexpr size_t max_offers = 8;
constexpr const char* not_ours = "its header is corrupt, stale or for another link";
} // namespace

receiver::receiver(std::shared_ptr<const detail::model> code,
                   const receiver_settings& settings,
                   uint32_t seed,
                   lane_runner run)
    : d_settings(settings),
      d_codes(std::move(code)),
      d_run(std::move(run)),
      d_random(seed),
      d_turns(settings.turnaround)
{
    settings.endpoint.check();
}

fault receiver::receive(const bytes& header, const channel_output& items, seconds now)
{
    d_turns.note_heard(now);
    fault result;
    const auto parsed = parse_header(header);
    if (!parsed) {
        // Noise can damage a header, but a block before us has lost one that is empty.
        result = { "its header is malformed", !header.empty() };
    } else if (const auto* hello = std::get_if<hello_header>(&*parsed)) {
        result = take_hello(*hello, now);
    } else if (const auto* data = std::get_if<data_header>(&*parsed)) {
        result = take_data(*data, header, items, now);
    } else if (const auto* poll = std::get_if<poll_header>(&*parsed)) {
        result = take_poll(*poll, now);
    } else if (d_session && belongs_to(header, d_session->link_id(), 0)) {
        end_link("the encoder gave the link up");
    } else {
        result = routine(not_ours);
    }

    d_counters.bad_bursts += result.reason != nullptr;
    return result;
}

const feedback* receiver::next_reply(seconds now)
{
    return d_turns.may_send(now) ? std::exchange(d_next_reply, nullptr) : nullptr;
}

// A link is never taken from a sender that is still heard, so a stranger cannot break in.
// One that is alive polls within a tenth of the timeout, unless it may sleep.
bool receiver::is_free(seconds now) const
{
    if (d_settings.one_stream) {
        return !d_had_link;
    }
    if (!d_session) {
        return true;
    }
    const seconds wait =
        d_session->may_sleep() ? 0 : d_settings.endpoint.time_scale() / 10;
    return now > d_last_heard + wait + 1.5 * d_gap + d_grace;
}

fault receiver::take_hello(const hello_header& hello, seconds now)
{
    if (hello.address != d_settings.endpoint.address) {
        ++d_counters.other_calls;
        return routine("it is a hello for another address");
    }
    if (d_session && hello.nonce == d_nonce) {
        return {}; // a late copy of the one that opened this link
    }
    if (!is_free(now)) {
        if (!d_next_reply) {
            refuse(refusal::occupied, hello.nonce);
        }
        return routine("it is a hello, and a link is open already");
    }

    if (hello.version != wire_version || hello.fingerprint != d_codes.fingerprint()) {
        if (!d_had_link) {
            note_refusal(
                hello.version != wire_version
                    ? "refused an encoder that speaks version " +
                          std::to_string(hello.version) + " of the protocol, not " +
                          std::to_string(wire_version)
                    : "refused an encoder whose code differs from the decoder's (" +
                          d_codes.describe() + ")");
        }
        refuse(refusal::mismatch, hello.nonce);
        return { "it is a hello for another code or version" };
    }

    auto known = std::find_if(d_offers.begin(), d_offers.end(), [&](const offer& o) {
        return o.nonce == hello.nonce;
    });
    if (known == d_offers.end()) {
        if (d_offers.size() == max_offers) {
            d_offers.pop_front();
        }
        // The id is ours to choose, so no burst from before this moment can carry it.
        const auto link_id = static_cast<uint32_t>(d_random());
        known = d_offers.insert(
            d_offers.end(),
            { hello.nonce, link_id, hello.layout, hello.timeout_ms / 1000.0, now });
        // One that ends with its link must be able to tell a dead sender.
        known->layout.silent_when_idle &= !d_settings.one_stream;
    }
    reply(feedback_kind::accept, hello.nonce);
    d_reply.attempt = hello.attempt;
    d_reply.sequence = known->link_id;
    d_reply.argument =
        2 * d_settings.endpoint.timeout_ms() + known->layout.silent_when_idle;
    return {};
}

template <class Predicate>
void receiver::take_up_offer(Predicate is_meant, seconds now)
{
    const auto taken = std::find_if(d_offers.begin(), d_offers.end(), is_meant);
    if (taken == d_offers.end() || !is_free(now)) {
        return;
    }
    if (d_session && !d_session->may_sleep()) {
        end_link("the encoder fell silent, and another took its place");
    }
    if (!d_had_link) {
        d_failure.clear(); // a refusal is no failure of this stream
    }
    d_session = std::make_unique<receive_session>(
        taken->layout,
        verifier(taken->layout, d_codes.base(), taken->link_id, d_settings.check_bits),
        taken->link_id,
        d_codes,
        d_run,
        d_counters);
    d_next_reply = nullptr;
    d_nonce = taken->nonce;
    d_sender_timeout = taken->timeout;
    d_gap = std::min(now - taken->first_heard, d_settings.endpoint.time_scale() / 2);
    d_grace = d_computing = 0;
    d_repeats = 0;
    d_offers.clear();
    d_had_link = true;
    d_ended = d_lost = false;
    d_last_heard = d_last_advance = now;
}

fault receiver::take_data(const data_header& data,
                          const bytes& wire,
                          const channel_output& items,
                          seconds now)
{
    take_up_offer([&](const offer& o) { return belongs_to(wire, o.link_id, 0); }, now);
    if (!d_session || !d_session->owns(data, wire)) {
        return routine(not_ours);
    }
    const bool was_due = !d_session->drained();
    if (const char* reason = d_session->take(data, wire, items)) {
        return { reason };
    }
    if (was_due) {
        d_gap =
            std::max(std::min(now - d_last_heard, d_settings.endpoint.time_scale() / 2),
                     d_gap * 7 / 8);
    }
    const size_t before = d_output.size();
    const bool within_limits = d_session->release(d_output);
    for (size_t i = before; i < d_output.size(); ++i) {
        d_counters.bytes += d_output[i].size();
    }
    if (!within_limits) {
        end_link("the encoder sent a PDU longer than 1 MiB");
        return {};
    }
    d_ended = d_session->ended();
    if (d_session->sender_lost_input()) {
        note_loss("the encoder lost some of its input; its own failure says why");
    }
    answer(d_session->advanced(), now);
    return {};
}

fault receiver::take_poll(const poll_header& poll, seconds now)
{
    if (poll.address != d_settings.endpoint.address) {
        return routine("it is a poll for another address");
    }
    take_up_offer([&](const offer& o) { return o.link_id == poll.link_id; }, now);
    if (!d_session || poll.link_id != d_session->link_id()) {
        if (!d_next_reply) {
            refuse(refusal::unknown_link, poll.link_id);
        }
        return routine(
            "it is a poll of a link that this decoder has ended or never knew");
    }
    if (!d_session->take(poll)) {
        return routine(not_ours);
    }
    answer(!poll.is_repeat, now);
    return {};
}

//! \param is_progress whether the sender has shown that it hears us
void receiver::answer(bool is_progress, seconds now)
{
    feedback& packet = d_session->answer();
    if (d_ended && packet.kind == feedback_kind::answer) {
        packet.argument = d_lost;
    }
    d_next_reply = &packet;
    d_last_heard = now;
    d_repeats = is_progress ? 0 : std::min(d_repeats + 1, most_repeats);
    d_last_advance = d_repeats < most_repeats ? now : d_last_advance;
}

void receiver::reply(feedback_kind kind, uint32_t link_id)
{
    d_reply = {};
    d_reply.kind = kind;
    d_reply.link_id = link_id;
    d_next_reply = &d_reply;
}

void receiver::refuse(refusal reason, uint32_t link_id)
{
    reply(feedback_kind::refuse, link_id);
    d_reply.argument = static_cast<uint32_t>(reason);
}

void receiver::note_computing(seconds span)
{
    d_computing += span;
    d_grace = std::max(5 * d_computing, d_grace * 3 / 4);
    if (!d_session || d_session->has_whole_bursts()) {
        d_computing = 0;
    }
    // Several groups may never be whole at once, so this too must fade.
    d_computing *= 63.0 / 64;
}

void receiver::tick(seconds now)
{
    if (!d_session || d_session->may_sleep()) {
        return;
    }
    // After the end the link stays a while, in case our last answer was lost.
    const endpoint_settings& s = d_settings.endpoint;
    if (now - d_grace >=
        (d_ended ? d_last_heard + s.time_scale() : s.expiry(d_last_advance))) {
        std::ostringstream reason;
        const bool repeats = d_last_heard > d_last_advance + s.timeout / 2;
        reason << "dead link: nothing " << (repeats ? "but repeats " : "")
               << "from the encoder for " << s.timeout << " s"
               << (d_grace > s.timeout / 10 ? " or more" : "")
               << (repeats ? "; does the feedback reach it?" : "");
        end_link(reason.str());
    }
}

std::optional<feedback> receiver::busy_packet() const
{
    if (!d_session) {
        return std::nullopt;
    }
    feedback packet;
    packet.kind = feedback_kind::status;
    packet.link_id = d_session->link_id();
    return packet;
}

void receiver::note_loss(const std::string& reason)
{
    if (!std::exchange(d_lost, true)) {
        d_failure = reason;
        ++d_failures;
    }
}

void receiver::abort(const std::string& reason)
{
    const auto link_id = d_session ? std::optional(d_session->link_id()) : std::nullopt;
    d_had_link = true;
    d_ended = false;
    end_link(reason);
    if (link_id) {
        refuse(refusal::given_up, *link_id);
    }
}

void receiver::close()
{
    if (d_session) {
        end_link("the flowgraph ended before the stream did");
    }
}

void receiver::end_link(const std::string& reason_if_cut)
{
    d_next_reply = nullptr;
    d_session.reset();
    if (!d_ended) {
        d_failure = reason_if_cut;
        ++d_failures;
    }
}

void receiver::note_refusal(const std::string& failure)
{
    d_failures += failure != d_failure;
    d_failure = failure;
}

} // namespace gr::posterior::link
