// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/sender.h"
#include <sstream>

namespace gr::posterior::link {

namespace {

//! How long a stream may fall short before it counts as a live source.
constexpr seconds linger = 0.1;

//! How long the source of a causal message may pause before the message is cut short.
constexpr seconds longest_stall = 1;

//! With p tracked, a burst starts about this many bits until the noise is known.
constexpr int cautious_bits = 2048;

//! No code of ours works past this crossover probability.
constexpr double useless_p = 0.47;

//! So many wrong decisions in a row do not happen by chance, even at ε = 0.25.
constexpr uint64_t hopeless_run = 32;

template <typename... Parts>
std::string words(const Parts&... parts)
{
    std::ostringstream text;
    text.precision(3);
    (text << ... << parts);
    return text.str();
}

//! Keeps the time from which a condition has held.
void track(bool condition, std::optional<seconds>& since, seconds now)
{
    if (!condition)
        since.reset();
    else if (!since)
        since = now;
}

} // namespace

sender::sender(std::shared_ptr<const detail::model> code,
               const sender_settings& settings,
               uint32_t seed,
               lane_runner run)
    : d_settings(settings),
      d_codes(std::move(code)),
      d_run(std::move(run)),
      d_random(seed),
      d_source(d_codes.base().k),
      d_noise(d_codes.base().p),
      d_timer(settings.station),
      d_live_source(d_codes.base().source_rate > 0)
{
    settings.layout.check();
    settings.station.check();
}

size_t sender::write(const uint8_t* data, size_t size)
{
    const layout& l = d_settings.layout;
    const size_t capacity = 65536 + packed_size(d_codes.base().k) * l.lanes * l.groups;
    size = std::min(size, capacity - d_source.queued_bytes());
    d_source.add_stream(data, size);
    return size;
}

const char* sender::write_packet(const uint8_t* data, size_t size)
{
    const char* fault = nullptr;
    if (d_closed)
        fault = "it came after the end of the source";
    else if (size > max_packet_size)
        fault = "it is longer than 1 MiB";
    else if (d_source.queued_packets() >= max_queued_packets ||
             d_source.queued_bytes() + size > max_queued_bytes)
        fault = "the queue is full (65536 PDUs or 16 MiB)";

    if (fault)
        ++d_counters.dropped_pdus;
    else
        d_source.add_packet(data, size);
    return fault;
}

// Sending

void sender::tick(seconds now)
{
    if (any_pending() && now >= d_settings.station.expiry(d_last_heard))
        fail(words("dead link: ",
                   d_session ? "no feedback for " : "no decoder answered within ",
                   d_settings.station.timeout,
                   " s"));
}

const burst* sender::next_burst(seconds now)
{
    tick(now);
    if (d_phase == phase::closing) {
        d_phase = d_after_close;
        d_burst.header = serialize(close_header{}, d_link_id);
        return hand_out({});
    }
    if (d_phase == phase::idle && (d_closed || !d_source.empty())) {
        open(now);
        return launch(d_flights[0], now);
    }
    for (flight& f : d_flights) {
        if (f.pending && now >= retry_time(f)) {
            ++f.repeats;
            ++d_counters.retries;
            return transmit(f, now);
        }
    }
    return d_phase == phase::open ? next_data(now) : nullptr;
}

void sender::open(seconds now)
{
    d_phase = phase::opening;
    d_nonce = d_random();
    d_flights.assign(d_settings.layout.groups, {});
    d_last_heard = now;
}

const burst* sender::next_data(seconds now)
{
    if (waits_for_input(now))
        return nullptr;
    feed_growing_message(now);

    const bool cautious = d_settings.track_p && !d_noise.settled();
    const int max_starts =
        cautious ? cautious_bits / d_codes.base().k : d_settings.layout.lanes;
    for (size_t tried = 0; tried < d_flights.size(); ++tried) {
        const size_t group = (d_next_group + tried) % d_flights.size();
        flight& f = d_flights[group];
        if (!f.pending &&
            d_session->compose(
                static_cast<int>(group), d_level, max_starts, f.header, f.symbols)) {
            d_next_group = group + 1;
            return launch(f, now);
        }
    }
    if (any_pending())
        return nullptr;

    // Group 0 now holds an empty burst: it ends the stream, or shows that we are alive.
    flight& f = d_flights[0];
    f.header.end = d_closed && d_source.empty() && d_session->drained();
    return f.header.end || now >= deadline() ? launch(f, now) : nullptr;
}

// A file's reader is sometimes a little late. Waiting for it makes every burst, and so
// every count, the same from run to run. A source that once keeps us waiting is live, and
// from then on whatever it has given goes out at once.
bool sender::waits_for_input(seconds now)
{
    const size_t burst_bytes = packed_size(d_codes.base().k) * d_settings.layout.lanes;
    const bool starved = !d_settings.layout.packets && !d_closed && !d_live_source &&
                         d_source.queued_bytes() <= burst_bytes;
    track(starved, d_starved_since, now);
    if (d_starved_since && now >= *d_starved_since + linger) {
        d_live_source = true;
        d_starved_since.reset();
    }
    return d_starved_since.has_value();
}

// Bytes in a message that never fills would never be delivered.
void sender::feed_growing_message(seconds now)
{
    if (d_session->grow())
        d_stalled_since.reset();
    if (d_closed || (d_stalled_since && now >= *d_stalled_since + longest_stall))
        d_session->cut_short();
    track(d_session->growing(), d_stalled_since, now);
}

const burst* sender::launch(flight& f, seconds now)
{
    if (!any_pending())
        d_last_heard = now;
    f.pending = f.timed = true;
    f.repeats = 0;
    f.first_order = d_counters.bursts;
    return transmit(f, now);
}

const burst* sender::transmit(flight& f, seconds now)
{
    const int attempt = std::min(f.repeats, last_attempt);
    if (attempt < last_attempt)
        f.sent[attempt] = now;
    f.timer_start = now;
    f.order = d_counters.bursts;
    f.load = 1;
    for (const flight& other : d_flights)
        f.load += other.pending ? other.symbols.size() : 0;

    if (d_session) {
        f.header.attempt = attempt;
        f.header.sequence = f.sequence;
        d_burst.header = serialize(f.header, d_link_id);
    } else {
        d_burst.header = serialize(hello_header{ attempt,
                                                 wire_version,
                                                 d_settings.station.address,
                                                 d_nonce,
                                                 d_settings.layout,
                                                 d_codes.fingerprint() });
    }
    return hand_out(f.symbols);
}

const burst* sender::hand_out(const bytes& symbols)
{
    d_burst.symbols = symbols;
    if (symbols.empty())
        d_burst.symbols.push_back(0); // a tag needs an item to ride on
    ++d_counters.bursts;
    d_counters.symbols += d_burst.symbols.size();
    d_counters.header_bits += 8 * d_burst.header.size();
    return &d_burst;
}

seconds sender::retry_time(const flight& f) const
{
    return f.timer_start + d_timer.wait(f.repeats, f.load);
}

bool sender::any_pending() const
{
    return std::any_of(
        d_flights.begin(), d_flights.end(), [](const flight& f) { return f.pending; });
}

seconds sender::deadline() const
{
    const station& s = d_settings.station;
    seconds earliest = never;
    if (d_starved_since)
        earliest = *d_starved_since + linger;
    else if (d_phase == phase::open && !any_pending())
        earliest = d_last_heard + s.time_scale() / 10;
    if (d_stalled_since)
        earliest = std::min(earliest, *d_stalled_since + longest_stall);
    for (const flight& f : d_flights)
        if (f.pending)
            earliest = std::min(earliest, retry_time(f));
    if (any_pending())
        earliest = std::min(earliest, s.expiry(d_last_heard));
    return earliest;
}

// Receiving

const char* sender::receive(const uint8_t* wire, size_t size, seconds now)
{
    d_counters.feedback_bits += 8 * size;
    const char* fault = nullptr;
    if (!parse_feedback(wire, size, d_packet))
        fault = "its length or its CRC is wrong";
    else if (d_phase == phase::opening && d_packet.link_id == d_nonce)
        fault = take_reply_to_hello(now);
    else if (d_packet.version != wire_version)
        fault = "it is from another version of the protocol";
    else if (d_session && d_packet.link_id == d_link_id)
        fault = take_answer(now);
    else if (d_packet.link_id != d_nonce && d_packet.link_id != d_link_id)
        fault = "it is for another link";
    d_counters.bad_packets += fault != nullptr;
    return fault;
}

const char* sender::take_reply_to_hello(seconds now)
{
    if (d_packet.version != wire_version) {
        close();
        fail(words("the decoder speaks version ",
                   d_packet.version,
                   " of the protocol, and the encoder version ",
                   wire_version));
    } else if (d_packet.kind == feedback_kind::refuse) {
        close();
        fail("the decoder's code differs from the encoder's (" + d_codes.describe() +
             ")");
    } else if (d_packet.kind == feedback_kind::accept) {
        land(d_flights[0], now);
        d_link_id = d_packet.sequence;
        d_session = std::make_unique<send_session>(
            d_settings.layout, d_codes, d_source, d_run, d_counters);
        d_phase = phase::open;
    } else {
        return "it does not answer a hello";
    }
    return nullptr;
}

const char* sender::take_answer(seconds now)
{
    if (d_packet.kind == feedback_kind::busy) {
        d_last_heard = now;
        d_noisy_since = d_failing_since = std::nullopt;
        for (flight& f : d_flights) {
            f.timer_start = now;
            f.timed = false;
        }
        return nullptr;
    }
    if (d_packet.kind != feedback_kind::answer ||
        d_packet.group >= d_settings.layout.groups)
        return "it answers no burst of this link";

    flight& f = d_flights[d_packet.group];
    if (!f.pending || d_packet.sequence != f.sequence) {
        // The answer to a needless repeat: newer bursts were queued behind that repeat.
        if (d_packet.sequence + 1 == f.sequence && d_packet.attempt > 0)
            f.timer_start = d_last_heard = now;
        return nullptr;
    }
    if (packed_size(d_packet.symbols.size()) != packed_size(f.symbols.size()))
        return "its length differs from that of the burst";

    land(f, now);
    ++f.sequence;
    const auto outcome = d_session->absorb(d_packet.group, d_packet.symbols.data());
    if (f.header.end) {
        d_end_acknowledged = true;
        drop_link();
    } else if (!f.symbols.empty()) {
        d_noise.add(f.symbols.data(), d_packet.symbols.data(), f.symbols.size());
        retune();
        watch_quality(outcome, now);
    }
    return nullptr;
}

void sender::land(flight& f, seconds now)
{
    f.pending = false;
    d_last_heard = now;
    const int attempt = d_packet.attempt;
    if (f.timed && attempt < last_attempt && attempt <= f.repeats)
        d_timer.measure(now - f.sent[attempt], f.load);

    // An earlier try, or an earlier burst, would have been answered before this one.
    bool lost = attempt > 0;
    for (const flight& other : d_flights)
        lost = lost || (other.pending && other.order < f.first_order);
    if (lost)
        d_timer.note_loss();
}

void sender::retune()
{
    if (!d_settings.track_p || !d_noise.settled())
        return;
    // Where no code works, the noisiest would only tie up lanes for when one does again.
    const double p = d_noise.measured();
    d_level = p <= useless_p ? d_codes.follow(d_level, p) : std::nullopt;
}

void sender::watch_quality(send_session::outcome outcome, seconds now)
{
    d_wrong_in_a_row = outcome.correct > 0 ? 0 : d_wrong_in_a_row + outcome.wrong;
    const double p = d_noise.measured();
    track(d_noise.settled() && p > useless_p, d_noisy_since, now);
    track(d_wrong_in_a_row > 0, d_failing_since, now);

    const station& s = d_settings.station;
    const auto lasted = [&](std::optional<seconds> since) {
        return since && now >= s.expiry(*since);
    };
    if (lasted(d_noisy_since) ||
        (lasted(d_failing_since) && d_wrong_in_a_row >= hopeless_run))
        fail(words("dead link: too noisy for ", s.timeout, " s, at p = ", p));
}

// Ending

void sender::lose_feedback()
{
    if (d_phase != phase::closing && !finished())
        fail("dead link: the source of feedback has finished");
}

void sender::fail(std::string reason)
{
    d_failure = std::move(reason);
    ++d_failures;
    if (d_settings.layout.packets) {
        d_counters.dropped_pdus += d_session ? d_session->packets_in_doubt() : 0;
        d_counters.dropped_pdus += d_source.drop_partial_packet();
        d_counters.dropped_pdus += d_closed ? d_source.queued_packets() : 0;
    } else {
        close();
    }
    drop_link();
}

void sender::drop_link()
{
    d_after_close = d_closed ? phase::finished : phase::idle;
    d_phase = d_session ? phase::closing : d_after_close;
    d_session.reset();
    d_flights.clear();
    d_starved_since = d_stalled_since = d_noisy_since = d_failing_since = std::nullopt;
    d_wrong_in_a_row = 0;
}

} // namespace gr::posterior::link
