// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/pacing/pacer.h"
#include <algorithm>
#include <cmath>

namespace gr::posterior::link {

namespace {

//! While nothing is being lost, a late answer more likely means a busy host. The first
//! poll therefore waits longer, by this share of the time since the last trouble. That
//! is also the most that such patience can cost.
constexpr double patience = 1.0 / 32;

//! Of the smoothed share of losses: it remembers about so many parts.
constexpr double loss_memory = 16;

//! Between two hellos, however long the timeout is.
constexpr seconds longest_hello_wait = 4;

//! The first probe timeout of RFC 9002.
constexpr seconds unknown_latency = 1;

} // namespace

pacer::pacer(const endpoint_settings& endpoint, const air_model& air, int groups)
    : d_endpoint(endpoint),
      d_shared(endpoint),
      d_radio(air),
      d_air(air),
      d_path(endpoint, air),
      d_parts(groups)
{
}

void pacer::clear()
{
    d_parts.assign(d_parts.size(), {});
    d_silent_polls = 0;
    d_busy_until = -never;
}

const pacer::part_record* pacer::oldest() const
{
    const part_record* found = nullptr;
    for (const part_record& part : d_parts) {
        if (part.pending && (!found || part.order < found->order)) {
            found = &part;
        }
    }
    return found;
}

traffic pacer::in_flight(size_t least_each) const
{
    traffic sum;
    for (const part_record& part : d_parts) {
        sum.symbols += part.pending ? std::max(part.symbols, least_each) : 0;
        sum.answer_symbols += part.pending ? part.answer_symbols : 0;
    }
    return sum;
}

// Sending

std::optional<size_t> pacer::room_for(size_t left,
                                      const std::function<size_t(size_t)>& answer_size,
                                      seconds now)
{
    d_path.expire(now);
    const auto cut_to = [left](size_t most) {
        return left <= most ? left : most / part_unit * part_unit;
    };
    if (d_path.needs_probe()) {
        return any_pending() ? std::nullopt
                             : std::optional(cut_to(path_model::smallest_part));
    }
    const traffic longest = d_path.longest_part();
    size_t longest_in_flight = 0;
    for (const part_record& part : d_parts) {
        longest_in_flight = std::max(longest_in_flight, part.pending ? part.length() : 0);
    }
    const size_t limit = d_limit.symbols(longest_in_flight);
    // A burst that would take only a little too long is not worth a second frame.
    const auto is_too_long = [&](size_t size) {
        const size_t answer = answer_size(size);
        return answer > limit || 8 * size > 9 * longest.symbols ||
               8 * answer > 9 * longest.answer_symbols;
    };
    size_t size = cut_to(limit);
    if (is_too_long(size)) {
        size = std::min(size, cut_to(longest.symbols));
    }
    while (size > path_model::smallest_part && is_too_long(size)) {
        size = std::max(cut_to(size - 1 - size / 8), path_model::smallest_part);
    }
    // Two such parts may be in flight: one goes out while the other is answered. Half a
    // part more allows for their varying lengths. However few its symbols, a part takes a
    // frame and an answer.
    const traffic used = in_flight(size_limit::least);
    const bool fits =
        2 * (used.symbols + size) <= 5 * longest.symbols &&
        2 * (used.answer_symbols + answer_size(size)) <= 5 * longest.answer_symbols;
    return fits || !any_pending() ? std::optional(size) : std::nullopt;
}

void pacer::note_frame(part_record& part, const exchange& sizes, seconds now)
{
    if (!any_pending()) {
        // After a silence the receiver may be gone, and must be asked soon.
        if (now > d_last_heard + longest_wait() / 4) {
            d_last_trouble =
                std::max(d_last_trouble, now - longest_wait() / patience / 4);
        }
        d_last_heard = now;
    }
    part.pending = true;
    part.order = ++d_frames;
    part.sent = now;
    part.airtime = d_air.airtime(sizes);
    part.overtaken = false;
}

pacer::try_record& pacer::note_try(part_record& part, int attempt)
{
    part.attempt = attempt;
    try_record& sent = part.tries[attempt] = { part.order, part.sent, part.sent, {} };
    sent.sample.airtime = part.airtime;
    return sent;
}

int pacer::note_hello(const exchange& sizes, seconds now)
{
    part_record& part = d_parts[0];
    const bool is_first = !part.pending;
    d_air = d_radio;
    note_frame(part, sizes, now);
    if (is_first) {
        d_is_open = d_is_occupied = false;
        d_presumed_latency = unknown_latency;
    } else {
        ++d_silent_polls;
        d_last_poll = now;
        d_poll_airtime = d_air.airtime(sizes);
    }
    note_try(part, is_first ? 0 : std::min(part.attempt + 1, last_attempt));
    return part.attempt;
}

int pacer::note_part(int group, size_t symbols, const exchange& sizes, seconds now)
{
    const bool is_probe = d_path.needs_probe();
    part_record& part = d_parts[group];
    note_frame(part, sizes, now);
    part.symbols = symbols;
    part.answer_symbols = sizes.answer_symbols;
    part.polled = false;

    try_record& sent = note_try(part, (part.attempt + 1) % (last_attempt + 1));
    sent.timed = sizes.symbols >= symbols;
    sent.sample.load = in_flight(0);
    sent.sample.is_probe = is_probe;
    for (const part_record& other : d_parts) {
        sent.oldest = std::min(sent.oldest,
                               other.pending ? other.tries[other.attempt].sent : never);
    }
    d_path.note_probe_sent();
    return part.attempt;
}

// One timer serves the link, as in RFC 9002. It runs for the oldest frame in flight, and
// starts again whenever the receiver is heard.
seconds pacer::poll_time() const
{
    const part_record* part = oldest();
    if (!part) {
        return never;
    }
    const auto is_overtaken = [](const part_record& p) {
        return p.pending && p.overtaken;
    };
    if (std::any_of(d_parts.begin(), d_parts.end(), is_overtaken)) {
        return d_last_heard;
    }
    const seconds start =
        std::max({ part->sent, d_last_heard, d_silent_polls > 0 ? d_last_poll : -never });
    const seconds due =
        d_silent_polls > 0
            ? d_path.due_after(d_poll_airtime, 0)
            : d_path.due_after(part->airtime, part->polled ? 0 : in_flight(0).symbols);
    seconds extra = extra_wait(due, start);
    if (d_air.half_duplex) {
        // At even intervals, each poll could drown the reply to an earlier one.
        const seconds least = d_silent_polls == 0 || !d_is_open ? d_presumed_latency : 0;
        extra = std::max(extra, least) + d_silent_polls % 3 * due;
    }
    return std::max(start + due + extra, d_busy_until);
}

//! How long after it was due an answer is asked for.
seconds pacer::extra_wait(seconds due, seconds start) const
{
    // Polls are short, so they back off gently, and a timeout holds many of them.
    const double backoff = std::exp2(std::min(d_silent_polls, 64) / 2.0);
    const seconds often = d_shared.time_scale() / 25;
    if (!d_is_open) {
        // Hellos that nobody answers may be flooding a slow path, and are further apart.
        const seconds most =
            std::clamp(d_endpoint.expiry(0) / 25, longest_wait(), longest_hello_wait);
        return d_is_occupied
                   ? often
                   : std::clamp(longest_wait() * backoff / 2, longest_wait(), most);
    }
    if (d_silent_polls > 0) {
        return std::min(due * (backoff - 1), often);
    }
    return std::min(d_path.jitter() + patience * (start - d_last_trouble),
                    longest_wait());
}

std::optional<pacer::poll> pacer::due_poll(seconds now) const
{
    if (now < poll_time()) {
        return std::nullopt;
    }
    const part_record* part = oldest();
    for (const part_record& other : d_parts) {
        part = other.pending && other.overtaken ? &other : part;
    }
    // An answer that is only late would then come twice. That is cheaper than another
    // round trip if it is short. One that may be too long for the path is asked for once.
    const seconds answer_time =
        d_path.time_of(part->symbols) +
        static_cast<double>(part->symbols) * d_air.answer_per_symbol;
    const bool is_cheap = part->overtaken || answer_time <= d_path.least_round_trip();
    return poll{ static_cast<int>(part - d_parts.data()),
                 part->length() <= size_limit::least ||
                     (is_cheap && !part->polled && part->losses == 0),
                 d_silent_polls > 0,
                 !part->polled && part->length() <= size_limit::least };
}

int pacer::note_poll(const poll& sent, const exchange& sizes, seconds now)
{
    part_record& part = d_parts[sent.group];
    if (!part.overtaken) {
        ++d_silent_polls;
        d_last_poll = now;
        d_poll_airtime = d_air.airtime(sizes);
    }
    note_frame(part, sizes, now);
    if (!part.polled) {
        note_try(part, (part.attempt + 1) % (last_attempt + 1)).is_poll = true;
    }
    part.polled = true;
    return part.attempt;
}

// Receiving

void pacer::note_heard(seconds now)
{
    d_last_heard = now;
    d_silent_polls = 0;
}

//! A path keeps the order of its frames, as a rule. So those before this one are overdue.
void pacer::note_reply(uint64_t order, seconds now)
{
    note_heard(now);
    d_busy_until = -never;
    for (part_record& part : d_parts) {
        part.overtaken = part.overtaken || part.order < order;
    }
}

void pacer::note_accept(int attempt, seconds peer_timeout, seconds now)
{
    const part_record& part = d_parts[0];
    const try_record hello = part.tries[std::min(attempt, part.attempt)];
    d_shared = d_endpoint.shortened_to(peer_timeout);
    // A flowgraph without a throttle can outrun a radio that would not fit the timeout.
    const bool is_belied = 2 * (now - hello.sent) < hello.sample.airtime &&
                           d_radio.smallest_exchange() >= d_shared.expiry(0);
    d_air = is_belied ? air_model{} : d_radio;
    d_path = path_model(d_shared, d_air);
    d_path.start(now - hello.sent, is_belied ? 0 : hello.sample.airtime, now);
    d_limit = {};
    d_is_open = true;
    d_last_trouble = attempt > 0 ? now : -never;
    if (attempt < last_attempt) {
        d_presumed_latency = 0;
    } else {
        d_path.ask_for_probe(); // it may have been the reply to any of several hellos
    }
    clear();
    note_heard(now);
}

bool pacer::note_answer(int group, int attempt, size_t symbols, seconds now)
{
    part_record& part = d_parts[group];
    try_record answered = part.tries[attempt];
    if (part.losses == 0) {
        d_forward_loss -= d_forward_loss / loss_memory;
    }
    const bool was_doubted = part.polled || d_presumed_latency > 0;
    const size_t length = symbols == part.symbols ? part.length() : symbols;
    const int latest = part.attempt;
    part = {};
    part.attempt = latest;

    note_reply(answered.order, now);
    d_limit.note_answer(length, now);
    if (answered.timed) {
        answered.sample.round_trip = now - answered.sent;
        answered.sample.span = now - answered.oldest;
        const path_sample& sample = answered.sample;
        const bool is_late =
            was_doubted && !sample.is_probe &&
            sample.round_trip >
                1.5 * d_path.due_after(sample.airtime, sample.load.symbols);
        d_path.measure(sample, now);
        if (is_late) {
            d_path.ask_for_probe();
        } else {
            d_presumed_latency = 0;
        }
    } else if (answered.is_poll) {
        presume_latency(answered, now);
    }
    return answered.is_poll;
}

bool pacer::note_status(int group, int attempt, bool arrived, seconds now)
{
    part_record& part = d_parts[group];
    if (!part.pending || !part.polled || attempt != part.attempt) {
        note_heard(now);
        return false;
    }
    if (part.losses == 0) {
        d_forward_loss += (!arrived - d_forward_loss) / loss_memory;
    }
    part.pending = false;
    note_reply(part.tries[attempt].order, now);
    d_limit.note_loss(part.length(), ++part.losses, now);
    presume_latency(part.tries[attempt], now);
    return true;
}

void pacer::presume_latency(const try_record& first_poll, seconds now)
{
    note_trouble(now);
    if (d_air.half_duplex) {
        const seconds most =
            now - first_poll.sent - first_poll.sample.airtime - d_path.latency();
        // An outage looks the same at first, so it grows only from loss to loss.
        const seconds believable =
            std::clamp(2 * d_presumed_latency, longest_wait(), d_shared.time_scale() / 3);
        d_presumed_latency = std::clamp(most, 0.0, believable);
    }
}

void pacer::note_busy(seconds now)
{
    note_heard(now);
    d_busy_until = now + 1.5 * d_shared.busy_interval();
    for (part_record& part : d_parts) {
        for (try_record& sent : part.tries) {
            sent.timed = false;
        }
    }
}

} // namespace gr::posterior::link
