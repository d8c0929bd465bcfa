// SPDX-License-Identifier: GPL-3.0-or-later

// soak_link [MESSAGES [SEED]] runs random links under random faults until that many
// messages are through. Each link must deliver exactly, or report its failure.

#include "testing/link_simulation.h"
#include <algorithm>
#include <iostream>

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
    if (!condition)
        throw std::runtime_error(promise);
}

template <typename Sequence>
bool is_prefix(const Sequence& part, const Sequence& whole)
{
    return part.size() <= whole.size() &&
           std::equal(part.begin(), part.end(), whole.begin());
}

class trial
{
public:
    explicit trial(uint64_t seed) : d_sim(seed), d_code(random_code())
    {
        d_sim.p = d_code.p() * 1.3 * d_sim.uniform();
        d_sim.round_trip = 0.05 * d_sim.uniform();
        d_sim.forward = random_faults();
        d_sim.back = random_faults();
        d_settings.layout = { 1 << d_sim.below(9),
                              pick({ 1, 2, 3, 16 }),
                              pick({ 1024, 65536 }),
                              true,
                              chance(0.5) };
        d_settings.track_p = chance(0.5);
        d_settings.station.timeout = pick({ 10, 60 });

        const size_t size = d_sim.below(2000) * d_code.k() / 8 >> d_sim.below(4);
        for (size_t left = size; left > 0; left -= d_packets.back().size())
            d_packets.push_back(d_sim.random_bytes(std::min(left, d_sim.below(60))));
        d_stream = joined(d_packets);

        add_sender();
        add_receiver();
        if (chance(0.3))
            add_neighbours();
    }

    void run(totals& sum)
    {
        // A stream trickles in or is there at once, and some ends are killed midway.
        const double bytes_per_second = pick({ 300.0, 1e9 });
        const bool kills = chance(0.2);
        const uint64_t kill_at = kills ? d_sim.below(d_stream.size() + 1) : UINT64_MAX;
        link::sender& sender = *d_sim.senders[0];
        link::receiver& receiver = *d_sim.receivers[0];
        stream_feeder feeder(sender, d_stream);
        const auto over = [&] {
            if (!d_settings.layout.packets)
                feeder(static_cast<size_t>(d_sim.now() * bytes_per_second));
            return sender.finished();
        };

        require(d_sim.run_until(
                    [&] { return over() || receiver.counters().bytes > kill_at; }, 1e6),
                "the sender ends");
        std::unique_ptr<link::sender> dead_sender;
        std::unique_ptr<link::receiver> dead_receiver;
        const bool killed = !sender.finished();
        if (killed && chance(0.5)) {
            dead_sender = std::move(d_sim.senders[0]);
            add_sender();
            stream_feeder again(*d_sim.senders.back(), d_stream);
            require(d_sim.run_until(
                        [&] {
                            return d_settings.layout.packets
                                       ? d_sim.senders.back()->finished()
                                       : again();
                        },
                        1e6),
                    "a restarted sender ends");
        } else if (killed) {
            dead_receiver = std::move(d_sim.receivers[0]);
            add_receiver();
            require(d_sim.run_until(over, d_settings.station.timeout + 3),
                    "the sender notices a restarted receiver");
            require(d_sim.receivers.back()->output().empty(),
                    "a new receiver joins no old link");
        }
        d_sim.run_for(d_settings.station.timeout + 2);

        const bool whole = check_output(receiver, dead_sender != nullptr);
        require(dead_sender || sender.complete() == sender.failure().empty(),
                "the sender completes or says why not");
        require(!sender.complete() || (whole && receiver.complete()),
                "a sender completes only if everything has arrived");
        require(!receiver.complete() || whole,
                "a receiver completes only with everything");
        require(dead_receiver || receiver.complete() || receiver.counters().bursts == 0 ||
                    !receiver.failure().empty(),
                "the receiver completes or says why not");

        ++sum.links;
        sum.complete += sender.complete();
        sum.killed += killed;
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
        const auto planners = code::planners();
        return code{ 1 + static_cast<int>(d_sim.below(pick({ 16U, 100U }))),
                     pick({ 0.001, 0.03, 0.11 }),
                     pick({ 0.2, 1e-3 }),
                     planners[d_sim.below(planners.size())],
                     0,
                     0,
                     pick({ 0.0, 0.0, 0.0, 0.0, 0.4, 20.0 }) };
    }

    faults random_faults()
    {
        if (chance(0.15))
            return faults::all(0.3);
        const auto rate = [this] { return chance(0.7) ? 0.3 * d_sim.uniform() : 0; };
        return { rate(), rate(), rate(), rate(), rate(), rate() };
    }

    void add_sender()
    {
        link::sender& sender = *d_sim.senders[d_sim.add_sender(d_code, d_settings)];
        if (!d_settings.layout.packets)
            return;
        for (const bytes& packet : d_packets)
            require(!sender.write_packet(packet.data(), packet.size()), "packets fit");
        sender.close();
    }

    void add_receiver()
    {
        d_sim.add_receiver(d_code, { d_settings.station, !d_settings.layout.packets });
    }

    //! A second link with the same code on the same channels, at another address.
    void add_neighbours()
    {
        link::sender_settings theirs = d_settings;
        theirs.station.address = 1;
        theirs.layout.packets = true;
        const bytes packet = d_sim.random_bytes(1 + d_stream.size() / 4);
        link::sender& sender = *d_sim.senders[d_sim.add_sender(d_code, theirs)];
        sender.write_packet(packet.data(), packet.size());
        sender.close();
        d_sim.add_receiver(d_code, { theirs.station });
    }

    //! Returns whether the latest stream is there to its end.
    bool check_output(link::receiver& receiver, bool sender_restarted)
    {
        const std::vector<bytes>& output = receiver.output();
        if (!d_settings.layout.packets) {
            require(is_prefix(joined(output), d_stream),
                    "a stream is exact and in order");
            return joined(output) == d_stream;
        }
        // After a restart, what the first sender delivered is followed by a new
        // beginning.
        bool exact = false;
        bool whole = false;
        for (size_t split = 0; split <= (sender_restarted ? output.size() : 0); ++split) {
            if (split > d_packets.size() ||
                (split > 0 && output[split - 1] != d_packets[split - 1]))
                break;
            const std::vector<bytes> rest(output.begin() + static_cast<ptrdiff_t>(split),
                                          output.end());
            exact = exact || is_prefix(rest, d_packets);
            whole = whole || rest == d_packets;
        }
        require(exact, "packets come once, exact and in order");
        return whole;
    }

    link_simulation d_sim;
    code d_code;
    link::sender_settings d_settings;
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
        for (seed = argc > 2 ? std::stoull(argv[2]) : 1; sum.messages < goal; ++seed)
            trial(seed).run(sum);
        std::cout << sum.messages << " messages on " << sum.links
                  << " links: " << sum.complete << " complete, " << sum.killed
                  << " with an end killed; " << sum.retries << " bursts and "
                  << sum.rejected << " messages sent again\n";
        // Reporting a failure is allowed, but must not be how the test is passed.
        require(sum.links < 30 || 10 * sum.complete >= 8 * (sum.links - sum.killed),
                "most links complete");
    } catch (const std::exception& error) {
        std::cerr << "seed " << seed << " broke a promise: " << error.what() << '\n';
        return 1;
    }
    return 0;
}
