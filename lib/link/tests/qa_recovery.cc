// SPDX-License-Identifier: GPL-3.0-or-later

#include "testing/stations.h"
#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <iostream>
#include <optional>
#include <sstream>
#include <string>
#include <utility>

using namespace gr::posterior;
using namespace gr::posterior::testing;

namespace {

enum disturbance {
    outage,
    lost_answers,
    fade,
    long_parts_lost,
    longer_latency,
    slower_rate,
    stall,
    receiver_restart,
    sender_restart,
    disturbances
};

//! Short messages, whose codes are quick to build.
const code& code_of(size_t family)
{
    static const std::array codes{ code(24, 0.05, 1e-3, "request"),
                                   code(16, 0.05, 1e-3, "sparse"),
                                   code(16, 0.05, 1e-3, "sparse", 0, 0, 0, 3),
                                   code(16, 0.05) };
    return codes[family % codes.size()];
}

//! A random link that is kept full of PDUs. Two with the same seed are alike.
class busy_link
{
public:
    explicit busy_link(int seed) : d_draw(seed), d_code(code_of(seed / disturbances))
    {
        const int kind = static_cast<int>(3 * d_draw.uniform());
        const double rate = 1500 * std::pow(12, d_draw.uniform());
        d_ends.emplace(
            rate, true, kind == 1 ? std::optional(0.01) : std::nullopt, d_code);
        stations& ends = *d_ends;
        ends.round_trip = 0.6 * std::pow(d_draw.uniform(), 3);
        if (kind == 2) { // the plain blocks, which know nothing of their path
            ends.settings.air = {};
            ends.settings.layout = { 256, 1 + seed % 3, 65536, true, true };
            restart_sender();
        }
        std::ostringstream text;
        text << "seed " << seed << ": " << d_code.planner() << ", kind " << kind << ", "
             << rate << " symbols/s, latency " << ends.round_trip << ", disturbance "
             << seed % disturbances;
        name = text.str();
    }

    struct rates {
        double messages;
        double symbols;
    };

    rates run_for(seconds span)
    {
        stations& ends = *d_ends;
        const bytes packet(120);
        const auto before = ends.sender().counters();
        ends.run_until(
            [&] {
                const auto& count = ends.sender().counters();
                for (; d_offered < count.bytes + 120 * count.dropped_pdus + 60000;
                     d_offered += 120) {
                    ends.send_packet(packet);
                }
                ends.receiver().output().clear();
                return false;
            },
            span);
        const auto& count = ends.sender().counters();
        return { (count.messages - before.messages) / span,
                 (count.symbols - before.symbols) / span };
    }

    //! Returns when it is over.
    void disturb(disturbance what)
    {
        stations& ends = *d_ends;
        const seconds span = (9 - 1.5 * round_trip()) * d_draw.uniform();
        const double size = d_draw.uniform();
        const auto for_a_while = [&](auto& value, auto changed) {
            const auto usual = std::exchange(value, changed);
            run_for(span);
            value = usual;
        };
        switch (what) {
        case outage:
            return for_a_while(ends.forward.lose, 1);
        case lost_answers:
            return for_a_while(ends.back.lose, 1);
        case fade:
            ends.forward.lose = size / 3;
            for_a_while(ends.p, 0.1 + 0.4 * size);
            ends.forward.lose = 0;
            return;
        case long_parts_lost:
            return for_a_while(ends.longest_forward, 64);
        case longer_latency:
            return for_a_while(ends.round_trip, ends.round_trip + 3 * size);
        case slower_rate:
            for_a_while(ends.symbol_rate, ends.symbol_rate / (1 + 2 * size));
            run_for(ends.backlog_end() - ends.now() + 1e-9); // it goes at the slow rate
            return;
        case stall:
            ends.stalled_until = ends.now() + span;
            run_for(span);
            return;
        case receiver_restart:
            ends.receivers.clear();
            ends.add_receiver(d_code, { {}, false });
            return;
        default:
            restart_sender();
        }
    }

    seconds now() const { return d_ends->now(); }
    seconds round_trip() { return d_ends->sender().round_trip(); }
    const std::string& failure() { return d_ends->sender().failure(); }

    std::string name;

private:
    void restart_sender()
    {
        d_ends->senders.clear();
        d_ends->add_sender(d_code, d_ends->settings);
        d_offered = 0;
    }

    bit_source d_draw;
    const code& d_code;
    std::optional<stations> d_ends;
    uint64_t d_offered = 0;
};

} // namespace

//! Whatever a link has learnt in a bad moment, it unlearns. TRIALS in the environment
//! asks for more links.
class qa_recovery : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_recovery);
    CPPUNIT_TEST(any_passing_disturbance_is_forgotten);
    CPPUNIT_TEST_SUITE_END();

    void any_passing_disturbance_is_forgotten()
    {
        const char* wanted = std::getenv("TRIALS");
        const int trials = wanted ? std::stoi(wanted) : 4 * disturbances;
        double worst = link::never;
        for (int seed = 0; seed < trials; ++seed) {
            busy_link calm(seed);
            busy_link troubled(seed);
            calm.run_for(20);
            troubled.run_for(20);
            const seconds round_trip = calm.round_trip();
            const auto what = static_cast<disturbance>(seed % disturbances);
            troubled.disturb(what);
            troubled.run_for(5 * round_trip + 2);
            calm.run_for(troubled.now() - calm.now());

            // Messages finish in waves, so a rate needs this long to be good to 3%.
            const seconds span = 30 * round_trip;
            const auto expect_as_usual = [&](double busy_link::rates::*rate) {
                const double share =
                    troubled.run_for(span).*rate / calm.run_for(span).*rate;
                worst = std::min(worst, share);
                CPPUNIT_ASSERT_MESSAGE(troubled.name + ": " + std::to_string(share),
                                       share >= 0.9);
            };
            // A restart loses the messages in progress. The channel is full again at
            // once, but the first new ones take all their rounds to come through.
            if (what == receiver_restart || what == sender_restart) {
                expect_as_usual(&busy_link::rates::symbols);
            }
            expect_as_usual(&busy_link::rates::messages);
            CPPUNIT_ASSERT_MESSAGE(troubled.name + ": " + troubled.failure(),
                                   what == receiver_restart ||
                                       troubled.failure().empty());
        }
        std::cout << "\nthe worst of " << trials << " links kept " << worst
                  << " of its rate";
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_recovery);
