// SPDX-License-Identifier: GPL-3.0-or-later

#include "testing/link_simulation.h"
#include <algorithm>

namespace gr::posterior::testing {

size_t link_simulation::add_sender(const code& code,
                                   const link::sender_settings& settings)
{
    senders.push_back(
        std::make_unique<link::sender>(detail::model::of(code), settings, d_random()));
    return senders.size() - 1;
}

size_t link_simulation::add_receiver(const code& code,
                                     const link::receiver_settings& settings)
{
    receivers.push_back(
        std::make_unique<link::receiver>(detail::model::of(code), settings, d_random()));
    return receivers.size() - 1;
}

bytes link_simulation::random_bytes(size_t size)
{
    bytes data(size);
    for (auto& byte : data)
        byte = static_cast<uint8_t>(d_random());
    return data;
}

bool link_simulation::run_until(const std::function<bool()>& stop, seconds limit)
{
    constexpr seconds tick = 0.1; // as the decoder block's
    const seconds end = d_now + limit;
    while (!stop()) {
        if (d_now >= end)
            return false;
        seconds next = std::min(end, d_now + tick);
        for (size_t i = 0; i < senders.size() && d_now >= d_channel_free; ++i) {
            const auto& sender = senders[++d_turn % senders.size()];
            if (!sender)
                continue;
            if (const link::burst* burst = sender->next_burst(d_now))
                transmit(*burst);
            else
                next = std::min(next, sender->deadline());
        }
        if (d_channel_free > d_now)
            next = std::min(next, d_channel_free);
        if (!d_under_way.empty())
            next = std::min(next, d_under_way.begin()->first);
        d_now = std::max(d_now, next);

        while (!d_under_way.empty() && d_under_way.begin()->first <= d_now)
            deliver(d_under_way.extract(d_under_way.begin()).mapped());
        for (const auto& receiver : receivers)
            if (receiver)
                receiver->tick(d_now);
    }
    return true;
}

void link_simulation::run_for(seconds span)
{
    run_until([] { return false; }, span);
}

void link_simulation::transmit(const link::burst& burst)
{
    const size_t length = burst.symbols.size();
    const seconds duration = static_cast<double>(length + burst_overhead) / symbol_rate;
    d_longest_burst = std::max(d_longest_burst, length);
    d_air_time += duration;
    d_channel_free = d_now + duration;
    propagate(
        { true, burst.header, burst.symbols }, forward, d_channel_free + round_trip / 2);
}

void link_simulation::propagate(const packet& sent,
                                const faults& chances,
                                seconds arrival)
{
    if (uniform() < chances.echo)
        d_under_way.emplace(arrival, packet{ !sent.is_forward, sent.data, sent.symbols });
    do {
        if (uniform() < chances.lose)
            continue;
        packet copy = sent;
        for (auto& symbol : copy.symbols)
            symbol ^= uniform() < p;
        if (uniform() < chances.corrupt)
            for (size_t flips = 1 + below(8); flips > 0; --flips)
                copy.data[below(copy.data.size())] ^= 1 << below(8);
        if (uniform() < chances.cut) {
            bytes& tail = copy.is_forward ? copy.symbols : copy.data;
            tail.resize(below(tail.size()));
        }
        const seconds late = uniform() < chances.delay ? uniform() * uniform() : 0;
        d_under_way.emplace(arrival + late, std::move(copy));
    } while (uniform() < chances.repeat);
}

void link_simulation::deliver(const packet& arrived)
{
    if (!arrived.is_forward) {
        for (const auto& sender : senders)
            if (sender)
                sender->receive(arrived.data.data(), arrived.data.size(), d_now);
        return;
    }
    for (const auto& receiver : receivers) {
        if (!receiver)
            continue;
        if (const auto* reply =
                receiver->receive(arrived.data, arrived.symbols, d_now).reply)
            propagate({ false, serialize(*reply), {} }, back, d_now + round_trip / 2);
    }
}

bytes joined(const std::vector<bytes>& pieces)
{
    bytes all;
    for (const bytes& piece : pieces)
        all.insert(all.end(), piece.begin(), piece.end());
    return all;
}

} // namespace gr::posterior::testing
