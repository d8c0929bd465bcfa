// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/pacing/pacer.h"

namespace gr::posterior::link {

pacer::pacer(const endpoint_settings& endpoint, const air_model& air, int groups)
    : d_endpoint(endpoint), d_air(air), d_window(air.per_symbol()), d_parts(groups)
{
    set_peer_timeout(0);
}

void pacer::set_peer_timeout(seconds timeout)
{
    d_shorter = d_endpoint.shortened_to(timeout);
    d_timer.set_timeout(d_shorter);
    d_window.limit_to(aim());
}

//! How long a round trip may take. Losses shorten it, so that a timeout holds many tries.
seconds pacer::aim() const
{
    return std::max(d_timer.patience(), d_shorter.time_scale() / 15);
}

//! A part may have been sized before any loss was known, and a timeout would hold few
//! tries of that length.
size_t pacer::longest_repeat() const
{
    if (!d_air.known()) {
        return d_limit.symbols();
    }
    const double fitting = d_shorter.time_scale() / 15 / d_air.per_symbol();
    const auto most = static_cast<double>(d_limit.symbols());
    const auto size = static_cast<size_t>(std::min(fitting, most));
    return std::max(size / part_unit * part_unit, smallest_part);
}

size_t pacer::in_flight(size_t least_each) const
{
    size_t symbols = 0;
    for (const part_record& part : d_parts) {
        symbols += part.pending ? std::max(part.symbols, least_each) : 0;
    }
    return symbols;
}

std::optional<size_t> pacer::room_for(size_t left) const
{
    const size_t window = d_window.size();
    // However few its symbols, a part takes a frame and an answer.
    const size_t room = window - std::min(window, in_flight(smallest_part));
    const size_t size = std::min(left, d_limit.symbols());
    if (std::max(size, smallest_part) <= room) {
        return size;
    }
    // Every part costs a frame, so a little room is not used.
    if (2 * room < window || room < smallest_part) {
        return std::nullopt;
    }
    return room / part_unit * part_unit;
}

void pacer::start(int group, size_t symbols, seconds now)
{
    if (!any_pending()) {
        d_last_heard = now;
    }
    part_record& part = d_parts[group];
    part = {};
    part.pending = true;
    part.symbols = symbols;

    record_try(part, now);
}

std::optional<int> pacer::take_repeat(seconds now)
{
    for (size_t group = 0; group < d_parts.size(); ++group) {
        part_record& part = d_parts[group];
        if (part.pending && now >= part.timer_start + part.wait) {
            d_limit.note_repeat(part.symbols, ++part.repeats, d_first_try_losses);
            part.symbols = std::min(part.symbols, longest_repeat());
            record_try(part, now);
            return static_cast<int>(group);
        }
    }
    return std::nullopt;
}

void pacer::record_try(part_record& part, seconds now)
{
    const size_t load = in_flight(1);
    part.sent = now;
    size_t frames = 0;
    seconds oldest = now;
    for (const part_record& other : d_parts) {
        frames += other.pending;
        oldest = other.pending ? std::min(oldest, other.sent) : oldest;
    }
    const seconds airtime = d_air.airtime(frames, load);
    if (part.repeats < last_attempt) {
        part.tries[part.repeats] = { now, load, oldest, airtime };
    }

    // Until the channel has shown its speed, it may be as slow as the window allows for.
    const seconds slowest = d_window.time_of(load);
    part.wait = std::max(d_timer.wait(part.repeats, load, airtime, 1.5 * slowest),
                         std::min(1.25 * slowest, d_shorter.time_scale() / 2));
    part.timer_start = now;
    part.order = d_tries++;
}

void pacer::acknowledge(int group,
                        std::optional<int> attempt,
                        size_t symbols,
                        seconds now)
{
    part_record& part = d_parts[group];
    part.pending = false;
    d_last_heard = now;
    d_limit.note_answer(symbols);
    for (part_record& other : d_parts) {
        if (other.order > part.order) {
            other.timer_start = now; // it was queued behind this one
        }
    }
    if (!attempt || *attempt > part.repeats) {
        return;
    }

    d_first_try_losses += ((*attempt > 0) - d_first_try_losses) / 16;
    if (*attempt < std::min(part.repeats, last_attempt)) {
        d_timer.note_needless_repeat();
    } else if (*attempt > 0) {
        d_timer.note_loss();
    } else {
        d_timer.note_answer();
    }
    if (part.timed && *attempt < last_attempt) {
        const auto [sent, load, oldest, airtime] = part.tries[*attempt];
        d_timer.measure(now - sent, load, airtime);
        d_window.measure(now - sent, load, now - oldest, aim(), d_shorter.expiry(0));
    }
}

void pacer::note_delay(seconds now)
{
    d_last_heard = now;
    for (part_record& part : d_parts) {
        part.timer_start = now;
        part.timed = false;
    }
}

void pacer::note_busy(seconds now)
{
    note_delay(now);
    for (part_record& part : d_parts) {
        part.wait =
            std::max(part.wait, d_shorter.time_scale() / 2); // past the next such packet
    }
}

void pacer::clear() { d_parts.assign(d_parts.size(), {}); }

bool pacer::any_pending() const
{
    return std::any_of(d_parts.begin(), d_parts.end(), [](const part_record& part) {
        return part.pending;
    });
}

seconds pacer::repeat_time() const
{
    seconds earliest = never;
    for (const part_record& part : d_parts) {
        earliest =
            part.pending ? std::min(earliest, part.timer_start + part.wait) : earliest;
    }
    return earliest;
}

} // namespace gr::posterior::link
