// SPDX-License-Identifier: GPL-3.0-or-later

#include "testing/link_simulation.h"
#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::posterior::testing {

size_t link_simulation::add_sender(const code& code,
                                   const link::sender_settings& settings)
{
    senders.push_back(
        std::make_unique<link::sender>(detail::model::of(code), settings, d_random()));
    return senders.size() - 1;
}

size_t link_simulation::add_receiver(const code& code, link::receiver_settings settings)
{
    settings.turnaround = air(1).turnaround;
    receivers.push_back(
        std::make_unique<link::receiver>(detail::model::of(code), settings, d_random()));
    return receivers.size() - 1;
}

bytes link_simulation::random_bytes(size_t size)
{
    bytes data(size);
    for (auto& byte : data) {
        byte = static_cast<uint8_t>(d_random());
    }
    return data;
}

bool link_simulation::run_until(const std::function<bool()>& stop, seconds limit)
{
    constexpr seconds tick = 0.1; // as the decoder block's
    const seconds end = d_now + limit;
    while (!stop()) {
        if (d_now >= end) {
            return false;
        }
        seconds next = std::min(end, d_now + tick);
        for (size_t i = 0; i < senders.size() && (buffered || d_now >= d_forward.free);
             ++i) {
            const auto& sender = senders[++d_turn % senders.size()];
            if (!sender) {
                continue;
            }
            if (const link::burst* burst = sender->next_burst(d_now)) {
                transmit(*burst);
                next = buffered ? d_now : next;
            } else {
                next = std::min(next, sender->deadline(d_now));
            }
        }
        if (d_forward.free > d_now) {
            next = std::min(next, d_forward.free);
        }
        if (!d_under_way.empty()) {
            next = std::min(next, d_under_way.begin()->first);
        }
        for (const auto& receiver : receivers) {
            next = std::min(next,
                            receiver ? std::max(receiver->deadline(), stalled_until)
                                     : link::never);
        }
        d_now = std::max(d_now, next);

        while (!d_under_way.empty() && d_under_way.begin()->first <= d_now) {
            deliver(d_under_way.extract(d_under_way.begin()).mapped());
        }
        for (const auto& receiver : receivers) {
            if (receiver && d_now >= stalled_until) {
                answer(*receiver);
                receiver->tick(d_now);
            } else if (receiver && says_busy && d_now >= d_next_busy) {
                send_back(receiver->busy_packet().value());
                receiver->hold(d_now);
                d_next_busy = d_now + receiver->busy_interval();
            }
        }
    }
    return true;
}

void link_simulation::run_for(seconds span)
{
    run_until([] { return false; }, span);
}

link::air_model link_simulation::air(int soft_bits) const
{
    link::air_model model;
    model.symbol_rate = symbol_rate;
    model.long_overhead = model.short_overhead = burst_overhead;
    model.answer_overhead = static_cast<double>(back_overhead + 8 * 18) / back_rate;
    model.answer_per_symbol = soft_bits / back_rate;
    model.half_duplex = deaf_time.has_value();
    model.turnaround = 1.2 * deaf_time.value_or(0);
    return model;
}

void link_simulation::medium::carry(packet& sent, seconds earliest, seconds duration)
{
    sent.start = std::max(free, earliest);
    sent.end = free = sent.start + duration;
    recent.emplace_back(sent.start, sent.end);
    if (recent.size() > 64) {
        recent.pop_front();
    }
}

void link_simulation::transmit(const link::burst& burst)
{
    const size_t length = burst.symbols.size();
    d_longest_burst = std::max(d_longest_burst, length);
    d_air_symbols += length + burst_overhead;
    packet sent{ true, burst.header, burst.symbols };
    d_forward.carry(
        sent, d_now, static_cast<double>(length + burst_overhead) / symbol_rate);
    d_air_time += sent.end - sent.start;
    if (length <= longest_forward && !(is_blocked && is_blocked(burst.header))) {
        propagate(sent, forward, d_forward.arrival(sent, round_trip / 2));
    }
}

void link_simulation::answer(link::receiver& receiver)
{
    if (const link::feedback* reply = receiver.next_reply(d_now)) {
        send_back(*reply);
    }
}

void link_simulation::send_back(const link::feedback& reply)
{
    packet sent{ false, serialize(reply), {} };
    d_back.carry(sent,
                 d_now,
                 static_cast<double>(8 * sent.data.size() + back_overhead) / back_rate);
    if (sent.data.size() <= longest_back) {
        propagate(sent, back, d_back.arrival(sent, round_trip / 2));
    }
}

bool link_simulation::collides(const packet& arrived) const
{
    const auto& own = (arrived.is_forward ? d_back : d_forward).recent;
    return deaf_time && std::any_of(own.begin(), own.end(), [&](const auto& span) {
               return span.first < arrived.end &&
                      arrived.start < span.second + *deaf_time;
           });
}

void link_simulation::propagate(const packet& sent,
                                const faults& chances,
                                seconds arrival)
{
    if (uniform() < chances.echo) {
        d_under_way.emplace(arrival, packet{ !sent.is_forward, sent.data, sent.symbols });
    }
    do {
        if (uniform() < chances.lose) {
            continue;
        }
        packet copy = sent;
        if (soft) {
            copy.llrs = d_noise.llrs(copy.symbols, std::clamp(p, 1e-12, 0.5));
            if (spoil > 0 && !copy.llrs.empty() && uniform() < spoil) {
                const float factor = below(2) ? NAN : -INFINITY;
                for (size_t i = below(copy.llrs.size()), n = below(200);
                     n > 0 && i < copy.llrs.size();
                     ++i, --n) {
                    copy.llrs[i] *= factor;
                }
            }
        } else {
            for (auto& symbol : copy.symbols) {
                symbol ^= uniform() < p;
            }
        }
        if (uniform() < chances.corrupt) {
            for (size_t flips = 1 + below(8); flips > 0; --flips) {
                copy.data[below(copy.data.size())] ^= 1 << below(8);
            }
        }
        if (uniform() < chances.cut) {
            bytes& tail = copy.is_forward ? copy.symbols : copy.data;
            tail.resize(below(tail.size()));
            copy.llrs.resize(soft ? copy.symbols.size() : 0);
        }
        const seconds late = uniform() < chances.delay ? uniform() * uniform() : 0;
        d_under_way.emplace(arrival + late, std::move(copy));
    } while (uniform() < chances.repeat);
}

void link_simulation::deliver(const packet& arrived)
{
    if (arrived.is_forward && d_now < stalled_until) {
        d_under_way.emplace(stalled_until, arrived);
        return;
    }
    if (collides(arrived)) {
        ++d_collisions;
        return;
    }
    if (!arrived.is_forward) {
        for (const auto& sender : senders) {
            if (sender) {
                sender->receive(arrived.data.data(), arrived.data.size(), d_now);
            }
        }
        return;
    }
    for (const auto& receiver : receivers) {
        if (!receiver) {
            continue;
        }
        const auto items = soft ? link::channel_output(arrived.llrs) : arrived.symbols;
        receiver->receive(arrived.data, items, d_now);
        answer(*receiver);
    }
}

bytes joined(const std::vector<bytes>& pieces)
{
    bytes all;
    for (const bytes& piece : pieces) {
        all.insert(all.end(), piece.begin(), piece.end());
    }
    return all;
}

} // namespace gr::posterior::testing
