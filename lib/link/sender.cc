// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/sender.h"
#include "link/diagnosis.h"
#include "link/settings.h"
#include <algorithm>
#include <utility>

// The sender's source, and how its links end.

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
    d_quiet_until = d_settings.air.half_duplex && d_session && d_pacer.any_pending()
                        ? d_pacer.poll_time()
                        : -never;
    d_session.reset();
    d_unanswered.reset();
    d_pacer.clear();
    d_source_timer.reset();
    d_health = health_monitor(d_settings.endpoint);
}

} // namespace gr::posterior::link
