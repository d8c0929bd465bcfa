// SPDX-License-Identifier: GPL-3.0-or-later

// soak_link [MESSAGES [SEED]] runs random links under random faults until that many
// messages are through. Each link must deliver exactly, or report its failure.

#include "testing/link_simulation.h"
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <functional>
#include <initializer_list>
#include <iostream>
#include <memory>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

using namespace gr::posterior;
using namespace gr::posterior::testing;

namespace {

struct totals {
    uint64_t links = 0;
    uint64_t complete = 0;
    uint64_t killed = 0;
    uint64_t messages = 0;
    uint64_t retries = 0;
    uint64_t rejected = 0;
};

void require(bool condition, const char* promise)
{
    if (!condition) {
        throw std::runtime_error(promise);
    }
}

template <typename Sequence>
bool is_prefix(const Sequence& part, const Sequence& whole)
{
    return part.size() <= whole.size() &&
           std::equal(part.begin(), part.end(), whole.begin());
}

class random_link
{
public:
    explicit random_link(uint64_t seed) : d_sim(seed), d_code(random_code())
    {
        d_sim.p = d_code.p() * 1.3 * d_sim.uniform();
        d_sim.soft = detail::model::of(d_code)->takes_llrs();
        d_sim.round_trip = 0.05 * d_sim.uniform();
        if (!d_faultless) {
            d_sim.forward = random_faults();
            d_sim.back = random_faults();
            d_sim.spoil = chance(0.3) ? 0.1 * d_sim.uniform() : 0;
        }
        d_settings.layout = { 1 << d_sim.below(9),
                              pick({ 1, 2, 3, 16 }),
                              pick({ 1024, 65536 }),
                              true,
                              chance(0.5) };
        d_settings.track_p = chance(0.5);
        d_settings.endpoint.timeout = pick({ 10, 60 });
        d_far = { 0,
                  chance(0.7) ? d_settings.endpoint.timeout
                              : pick({ 4.0, 10.0, 100.0 }) };
        randomise_the_air();

        const size_t size = d_sim.below(2000) * d_code.k() / 8 >> d_sim.below(4);
        const size_t longest = pick({ 60, 60, 5000 });
        for (size_t left = size; left > 0; left -= d_packets.back().size()) {
            d_packets.push_back(d_sim.random_bytes(std::min(left, d_sim.below(longest))));
        }
        d_stream = joined(d_packets);

        add_sender();
        add_receiver();
        if (!d_sim.deaf_time && !d_sim.buffered && chance(0.5)) {
            add_neighbours();
        }
    }

    void run(totals& sum)
    {
        // A stream trickles in or is there at once, and some ends are killed midway.
        const double bytes_per_second = pick({ 300.0, 1e9 });
        const bool kills = chance(0.2);
        const uint64_t kill_at = kills ? d_sim.below(d_stream.size() + 1) : UINT64_MAX;
        link::sender& sender = *d_sim.senders[0];
        link::receiver& receiver = *d_sim.receivers[0];
        const auto over = feeder(sender, bytes_per_second);
        const bool loses_input = chance(0.05);
        if (loses_input) {
            sender.note_loss("the soak says so");
        }

        require(d_sim.run_until(
                    [&] { return over() || receiver.counters().bytes > kill_at; }, 1e6),
                "the sender ends");
        std::unique_ptr<link::sender> dead_sender;
        std::unique_ptr<link::receiver> dead_receiver;
        const bool killed = !sender.finished();
        if (killed && chance(0.5)) {
            dead_sender = std::move(d_sim.senders[0]);
            add_sender();
            require(d_sim.run_until(feeder(*d_sim.senders.back(), 1e9), 1e6),
                    "a restarted sender ends");
        } else if (killed) {
            dead_receiver = std::move(d_sim.receivers[0]);
            add_receiver();
            const seconds limit =
                d_settings.layout.packets ? 1e6 : d_settings.endpoint.timeout + 3;
            require(d_sim.run_until(over, limit),
                    "the sender notices a restarted receiver");
            require(d_settings.layout.packets || d_sim.receivers.back()->output().empty(),
                    "a new receiver joins no old stream");
        }
        d_sim.run_for(d_far.timeout + 12);

        std::vector<bytes> output = receiver.output();
        if (dead_receiver) {
            const auto& later = d_sim.receivers.back()->output();
            output.insert(output.end(), later.begin(), later.end());
        }
        const bool whole =
            check_output(output, sender.counters().dropped_pdus, dead_sender != nullptr);
        require(!loses_input ||
                    (!sender.complete() && (dead_sender || !receiver.complete())),
                "lost input is never complete");
        require(dead_sender || sender.complete() == sender.failure().empty(),
                "the sender completes or says why not");
        require(!sender.complete() ||
                    (whole && (receiver.complete() ||
                               (dead_receiver && d_sim.receivers.back()->complete()))),
                "a sender completes only if everything has arrived");
        require(!receiver.complete() || whole,
                "a receiver completes only with everything");
        require(dead_receiver || d_settings.layout.silent_when_idle ||
                    receiver.complete() || receiver.counters().bursts == 0 ||
                    !receiver.failure().empty(),
                "the receiver completes or says why not");

        require(!d_faultless || killed || loses_input || sender.complete(),
                "a link without faults completes");

        ++sum.links;
        sum.complete += sender.complete() && !killed;
        sum.killed += killed || loses_input;
        sum.messages += receiver.counters().messages;
        sum.retries += sender.counters().retries;
        sum.rejected += sender.counters().errors;
    }

private:
    bool chance(double p) { return d_sim.uniform() < p; }

    template <typename Value>
    Value pick(std::initializer_list<Value> values)
    {
        return values.begin()[d_sim.below(values.size())];
    }

    code random_code()
    {
        const int k = 1 + static_cast<int>(d_sim.below(pick({ 16U, 100U })));
        const double p = pick({ 0.001, 0.03, 0.11 });
        const double epsilon = pick({ 0.2, 1e-3 });
        if (chance(0.5)) {
            return code(k, p, epsilon, "request");
        }
        const int soft_bits = pick({ 1, 1, 2, 3 });
        const auto planners = planners_for(soft_bits);
        return code{ k,
                     p,
                     epsilon,
                     planners[d_sim.below(planners.size())],
                     0,
                     0,
                     pick({ 0.0, 0.0, 0.0, 0.0, 0.4, 20.0 }),
                     soft_bits };
    }

    faults random_faults()
    {
        if (chance(0.15)) {
            return faults::all(0.3);
        }
        const auto rate = [this] { return chance(0.7) ? 0.3 * d_sim.uniform() : 0; };
        return { rate(), rate(), rate(), rate(), rate(), rate() };
    }

    void randomise_the_air()
    {
        d_sim.symbol_rate = pick({ 250e3, 250e3, 2e4, 3000.0 });
        d_sim.back_rate =
            d_sim.symbol_rate * d_code.soft_bits() * pick({ 1.0, link::never });
        d_sim.burst_overhead = d_sim.back_overhead = pick({ 0, 270 });
        d_sim.buffered = chance(0.4);
        if (chance(0.2)) {
            d_sim.longest_forward = 64 + d_sim.below(2000);
        }
        if (chance(0.2)) {
            d_sim.longest_back = 48 + d_sim.below(1500);
        }
        if (chance(0.2)) {
            d_sim.deaf_time = 0.02 * d_sim.uniform();
            d_settings.layout.groups = 1;
        }
        if (d_sim.deaf_time || chance(0.4)) {
            d_settings.air = d_sim.air(d_code.soft_bits());
            d_settings.layout.silent_when_idle = d_settings.layout.packets;
        }
    }

    void add_sender() { d_sim.add_sender(d_code, d_settings); }

    //! Returns a function that gives a sender what has arrived by now, and tells whether
    //! it has finished. Packets come in spurts, between which a link may fall silent.
    std::function<bool()> feeder(link::sender& sender, double bytes_per_second)
    {
        if (!d_settings.layout.packets) {
            return [this,
                    bytes_per_second,
                    feed = stream_feeder(sender, d_stream)]() mutable {
                return feed(static_cast<size_t>(d_sim.now() * bytes_per_second));
            };
        }
        return [this,
                &sender,
                bytes_per_second,
                next = size_t{ 0 },
                offered = size_t{ 0 }]() mutable {
            const double due = bytes_per_second * 20 * (1 + std::floor(d_sim.now() / 20));
            for (; next < d_packets.size() && static_cast<double>(offered) < due;
                 ++next) {
                offered += d_packets[next].size();
                require(
                    !sender.write_packet(d_packets[next].data(), d_packets[next].size()),
                    "packets fit");
            }
            if (next == d_packets.size()) {
                sender.close();
            }
            return sender.finished();
        };
    }

    void add_receiver()
    {
        d_sim.add_receiver(d_code, { d_far, !d_settings.layout.packets });
    }

    //! A second link with the same code on the same channels, at another address.
    void add_neighbours()
    {
        link::sender_settings theirs = d_settings;
        theirs.endpoint.address = 1;
        theirs.layout.packets = true;
        const bytes packet = d_sim.random_bytes(1 + d_stream.size() / 4);
        link::sender& sender = *d_sim.senders[d_sim.add_sender(d_code, theirs)];
        sender.write_packet(packet.data(), packet.size());
        sender.close();
        d_sim.add_receiver(d_code, { theirs.endpoint });
    }

    //! Returns whether the latest stream is there to its end.
    bool check_output(const std::vector<bytes>& output,
                      uint64_t dropped,
                      bool sender_restarted)
    {
        if (!d_settings.layout.packets) {
            require(is_prefix(joined(output), d_stream),
                    "a stream is exact and in order");
            return joined(output) == d_stream;
        }
        // A failed link leaves a gap, and a restarted sender begins again.
        auto next = d_packets.begin();
        bool may_restart = sender_restarted;
        for (const bytes& packet : output) {
            next = std::find(next, d_packets.end(), packet);
            if (next == d_packets.end() && std::exchange(may_restart, false)) {
                next = std::find(d_packets.begin(), d_packets.end(), packet);
            }
            require(next != d_packets.end(), "packets come once, exact and in order");
            ++next;
        }
        require(sender_restarted || output.size() + dropped >= d_packets.size(),
                "a packet that is missing is counted");
        return output.size() >= d_packets.size() &&
               std::equal(d_packets.rbegin(), d_packets.rend(), output.rbegin());
    }

    link_simulation d_sim;
    code d_code;
    bool d_faultless = chance(0.15);
    link::sender_settings d_settings;
    link::endpoint_settings d_far;
    std::vector<bytes> d_packets;
    bytes d_stream;
};

} // namespace

int main(int argc, char** argv)
{
    totals sum;
    uint64_t seed = 1;
    try {
        const uint64_t goal = argc > 1 ? std::stoull(argv[1]) : 50000;
        for (seed = argc > 2 ? std::stoull(argv[2]) : 1; sum.messages < goal; ++seed) {
            random_link(seed).run(sum);
        }
        std::cout << sum.messages << " messages on " << sum.links
                  << " links: " << sum.complete << " complete, " << sum.killed
                  << " with an end killed or input lost; " << sum.retries
                  << " bursts and " << sum.rejected << " messages sent again\n";
        // Reporting a failure is allowed, but must not be how the test is passed.
        require(sum.links < 30 || 10 * sum.complete >= 8 * (sum.links - sum.killed),
                "most links complete");
    } catch (const std::exception& error) {
        std::cerr << "seed " << seed << " broke a promise: " << error.what() << '\n';
        return 1;
    }
    return 0;
}
