// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/pacing/path_model.h"
#include <algorithm>
#include <cmath>

namespace gr::posterior::link {

namespace {

//! The slowest path that is supported: 100 symbols a second, and three bits back for each
//! at the same rate.
constexpr seconds slowest_symbol = 4.0 / 100;

//! Of a host's timers, as in RFC 9002.
constexpr seconds granularity = 0.001;

//! The most by which one sample may multiply the longest part. A path with a buffer, or
//! one that has been idle, can take a little at a speed that it cannot keep up.
constexpr double growth = 8;

//! On a path of unknown speed, the first part is about one message.
constexpr double first_part = 128;

} // namespace

path_model::path_model(const endpoint_settings& endpoint, const air_model& air)
    : d_endpoint(endpoint), d_air(air)
{
}

// The time that one part may add to the least round trip. Together they take a fifth of
// the timeout, which leaves time to mend losses. On a slow or long path the part gets
// four times the least, so that frames and latency cost a fifth at most. But it never
// takes more than a third of what the timeout leaves.
seconds path_model::room() const
{
    const seconds least = least_round_trip();
    const seconds wanted = std::max(d_endpoint.time_scale() / 5 - least, 4 * least);
    return std::clamp((d_endpoint.expiry(0) - least) / 3, 0.0, wanted);
}

double path_model::nominal_part() const
{
    return d_air.known() ? room() / d_air.per_symbol() : never;
}

//! A probe idles the path for about a round trip, so this makes it cost 3% at most.
seconds path_model::lifetime() const
{
    return std::max(d_endpoint.time_scale(), 32 * d_round_trip);
}

void path_model::start(seconds round_trip, seconds airtime, seconds now)
{
    d_round_trip = round_trip;
    d_latency = std::max(round_trip - airtime, 0.0);
    d_deviation = d_latency / 2;
    d_latency_seen = d_part_used = now;

    if (d_air.known_both_ways()) {
        // What looks like latency could also be a radio that is slower than its settings
        // say. The first part allows for that.
        d_part = nominal_part() * airtime / (airtime + d_latency);
        d_is_full = d_latency < airtime;
    } else {
        // The hello had one symbol, so no symbol takes longer than it did.
        d_queueing = std::min(d_latency, slowest_symbol);
        const seconds spare = std::max(d_endpoint.expiry(0) - least_round_trip(), 0.0);
        d_part =
            std::min(first_part, 0.6 * spare / (d_queueing + d_air.per_symbol() + 1e-9));
    }
    d_first_part = d_answer = d_part = std::max<double>(d_part, smallest_part);
}

void path_model::measure(const path_sample& sample, seconds now)
{
    measure_latency(sample, now);

    // The gains are those of RFC 9002.
    const seconds queueing =
        std::max(sample.round_trip - sample.airtime - d_latency, 0.0);
    d_deviation += (std::abs(queueing - time_of(sample.load.symbols)) - d_deviation) / 4;
    d_queueing += (queueing - d_queueing) / 8;
    d_load +=
        (static_cast<double>(std::max<size_t>(sample.load.symbols, 1)) - d_load) / 8;
    d_round_trip += (sample.round_trip - d_round_trip) / 8;

    fit_part(sample, now);
}

// Any sample can lower the latency. Only a probe can raise it, for all others may have
// waited in a queue of our own making.
void path_model::measure_latency(const path_sample& sample, seconds now)
{
    const seconds most = std::max(sample.round_trip - sample.airtime, 0.0);
    d_latency = sample.is_probe ? most : std::min(d_latency, most);
    if (most <= d_latency + std::max(sample.round_trip / 8, 5 * granularity)) {
        d_latency_seen = now;
    }
    d_needs_probe = d_needs_probe || now > d_latency_seen + lifetime();
}

void path_model::fit_part(const path_sample& sample, seconds now)
{
    const auto load = static_cast<double>(std::max(sample.load.symbols, smallest_part));
    const auto answers =
        static_cast<double>(std::max(sample.load.answer_symbols, smallest_part));
    const seconds unloaded = d_latency + d_air.airtime({ 0, 0, 0, true });
    if (const seconds took = sample.round_trip - unloaded; took > room()) {
        const double factor = room() / took;
        d_is_full = d_is_full || factor * load < d_part;
        d_part = std::clamp<double>(factor * load, smallest_part, d_part);
        d_answer = std::clamp<double>(factor * answers, smallest_part, d_answer);
    }

    // The latency can hide some of a load's time: as jitter, and on a path of unknown
    // speed as the few symbols and bytes of the exchange that measured it.
    const seconds at_most = std::max(sample.span - unloaded, 0.0);
    const bool is_tiny = load < 8 * smallest_part && !d_air.known_both_ways();
    const seconds hidden =
        std::max(unloaded / 16,
                 is_tiny ? std::min(d_latency / 4, smallest_part * slowest_symbol) : 0);
    const double factor = (room() + hidden) / (at_most + hidden + 1e-9);
    const double most = growth * std::max(load, answers);
    if (std::min(factor * load, most) > d_part) {
        d_part = std::min(factor * load, most);
        d_is_full = factor * load < most;
    }
    d_answer = std::max(d_answer, std::min(factor * answers, most));
    if (growth * load >= d_part) {
        d_part_used = now;
    }

    // A part that has had to halve met a slower path or a longer one. A probe tells
    // which.
    d_part_at_probe = std::max(d_part_at_probe, d_part);
    if (2 * d_part < d_part_at_probe) {
        d_part_at_probe = d_part;
        d_needs_probe = true;
    }
}

void path_model::expire(seconds now)
{
    if (now > d_part_used + lifetime() && d_part > d_first_part) {
        d_part_at_probe = d_part = std::max(d_part / growth, d_first_part);
        d_answer = std::max(d_answer / growth, d_first_part);
        d_part_used = now;
        d_is_full = false;
    }
}

traffic path_model::longest_part() const
{
    const auto limited = [this](double symbols) {
        return static_cast<size_t>(
            std::clamp<double>(std::min(symbols, nominal_part()), smallest_part, 0x1p30));
    };
    return { limited(d_part), limited(d_answer) };
}

double path_model::proven_part() const
{
    return std::min(d_is_full ? d_part : never, nominal_part());
}

// Two parts at most are in flight, whatever a few odd samples suggest.
seconds path_model::time_of(size_t load) const
{
    return std::min(static_cast<double>(load) * d_queueing / d_load, 2 * room());
}

// An eighth more is RFC 9002's allowance. Here it also covers the pilots of a frame. On
// one frequency, a receiver whose answer was lost is still deaf when that would have
// come.
seconds path_model::due_after(seconds airtime, size_t load) const
{
    return (airtime + d_latency + time_of(load)) * 9 / 8 + d_air.turnaround + granularity;
}

} // namespace gr::posterior::link
