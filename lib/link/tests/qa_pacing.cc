// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/session/start_policy.h"
#include "testing/stations.h"
#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <utility>
#include <vector>

using namespace gr::posterior;
using namespace gr::posterior::testing;

namespace {

code sparse(double p = 0.11, int soft_bits = 1)
{
    return code(96, p, 1e-3, "sparse", 0, 0, 0, soft_bits);
}

} // namespace

//! What the link does about airtime, on the simulated clock.
class qa_pacing : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_pacing);
    CPPUNIT_TEST(no_speed_needs_a_setting_or_a_repeat);
    CPPUNIT_TEST(a_modem_of_unknown_cost_needs_no_repeat_after_the_hello);
    CPPUNIT_TEST(random_channels_without_loss_need_no_repeat);
    CPPUNIT_TEST(a_packet_longer_than_the_window_is_never_cut_by_waking);
    CPPUNIT_TEST(a_receiver_of_one_stream_keeps_its_sender_awake);
    CPPUNIT_TEST(stations_need_no_repeat_at_any_speed);
    CPPUNIT_TEST(a_long_latency_does_not_shrink_bursts);
    CPPUNIT_TEST(a_channel_may_slow_down);
    CPPUNIT_TEST(size_limits_are_found);
    CPPUNIT_TEST(a_size_limit_may_come_and_go);
    CPPUNIT_TEST(parts_do_not_change_the_symbols);
    CPPUNIT_TEST(polls_back_off);
    CPPUNIT_TEST(the_shorter_timeout_sets_the_pace);
    CPPUNIT_TEST(one_frequency_has_no_collisions);
    CPPUNIT_TEST(a_slow_station_outlives_its_first_losses);
    CPPUNIT_TEST(a_price_and_shared_frames_make_few_pdus_cheap);
    CPPUNIT_TEST(an_idle_station_is_silent_and_wakes);
    CPPUNIT_TEST(waking_outlives_a_restart_of_the_receiver);
    CPPUNIT_TEST(only_costly_codes_get_fewer_lanes);
    CPPUNIT_TEST(a_loss_at_either_end_is_told_to_both);
    CPPUNIT_TEST(a_crawling_link_names_its_p);
    CPPUNIT_TEST_SUITE_END();

    void no_speed_needs_a_setting_or_a_repeat()
    {
        for (double rate = 300; rate < 1.1e6; rate *= 2.25) {
            for (const int groups : { 1, 3, 16 }) {
                for (const double back : { 1.0, link::never }) {
                    pair_of_ends ends(sparse(), { { 128, groups } });
                    ends.symbol_rate = rate;
                    ends.back_rate = back * rate;
                    ends.buffered = true;
                    ends.transfer(6000);
                    CPPUNIT_ASSERT_EQUAL(uint64_t{ 0 }, ends.sender().counters().retries);
                }
            }
        }
    }

    void a_modem_of_unknown_cost_needs_no_repeat_after_the_hello()
    {
        for (const double rate : { 300.0, 600.0, 2400.0, 1e4, 1e6 }) {
            for (const int groups : { 1, 3 }) {
                pair_of_ends ends(sparse(), { { 128, groups } });
                ends.symbol_rate = ends.back_rate = rate;
                ends.burst_overhead = 1300;
                ends.back_overhead = 400;
                ends.buffered = true;
                const bytes data = ends.random_bytes(3000);
                stream_feeder feed(ends.sender(), data);
                const auto& count = ends.sender().counters();
                ends.run_until([&] { return feed() || count.feedback_bits > 0; }, 100);
                const uint64_t hellos = count.retries;
                CPPUNIT_ASSERT(ends.run_until(feed, 1e5));
                CPPUNIT_ASSERT_EQUAL(std::string(), ends.sender().failure());
                CPPUNIT_ASSERT_EQUAL(hellos, count.retries);
            }
        }
    }

    void random_channels_without_loss_need_no_repeat()
    {
        bit_source draw(1);
        const auto below = [&draw](int count) {
            return static_cast<int>(draw.uniform() * count);
        };
        for (int trial = 0; trial < 600; ++trial) {
            const code c = sparse(0.11, 1 + below(3));
            pair_of_ends ends(c, { { 1 << below(10), 1 << below(5) } });
            ends.symbol_rate = 300 * std::pow(trial % 2 ? 10 : 3333, draw.uniform());
            ends.burst_overhead = ends.back_overhead = below(2) * 300;
            ends.back_rate =
                ends.symbol_rate * std::array{ 1.0, 3.0, link::never }[below(3)];
            ends.round_trip = 0.3 * draw.uniform() * draw.uniform();
            ends.buffered = below(2);
            const bytes data = ends.random_bytes(3000);
            stream_feeder feed(ends.sender(), data);
            const auto& count = ends.sender().counters();
            ends.run_until([&] { return feed(1) || count.feedback_bits > 0; }, 100);
            const uint64_t hellos = count.retries;
            // All at once, or in spurts that leave the link idle in between.
            const double spurt = below(2) ? 3000 : 700;
            CPPUNIT_ASSERT(ends.run_until(
                [&] {
                    return feed(static_cast<size_t>(spurt * std::ceil(ends.now() / 30)));
                },
                1e5));
            CPPUNIT_ASSERT_MESSAGE(std::to_string(trial),
                                   ends.sender().complete() && count.retries == hellos);
        }
    }

    // A late message holds the window full, so that none is in progress once it is
    // through.
    void a_packet_longer_than_the_window_is_never_cut_by_waking()
    {
        int restarts = 0;
        for (int trial = 0; trial < 10; ++trial) {
            pair_of_ends ends(sparse(0.05), { { 1, 2, 65536, true, true, true } });
            ends.is_blocked = [&](const bytes& header) {
                const bool is_of_group_1 = (header[0] & 0xbc) == 0x84;
                return is_of_group_1 && ends.now() < 3;
            };
            const bytes packet = ends.random_bytes(3000 + trial);
            ends.send_packet(packet);
            const auto& sender = ends.sender();
            ends.run_until(
                [&] {
                    return sender.counters().messages > 0 &&
                           !sender.has_messages_in_progress();
                },
                100);
            restarts += ends.receiver().output().empty();
            ends.receivers.clear();
            ends.add_receiver(sparse(0.05), { {}, false });
            ends.run_for(30);
            CPPUNIT_ASSERT(ends.receiver().output().empty());
        }
        CPPUNIT_ASSERT_GREATER(0, restarts);
    }

    void a_receiver_of_one_stream_keeps_its_sender_awake()
    {
        stations ends(250e3, true);
        ends.receivers.clear();
        ends.add_receiver(sparse());
        ends.send_batches(2, 1);
        ends.senders.clear();
        ends.run_for(11);
        CPPUNIT_ASSERT(ends.receiver().finished() &&
                       mentions(ends.receiver().failure(), "dead link"));
    }

    void stations_need_no_repeat_at_any_speed()
    {
        for (double rate = 300; rate < 1.1e6; rate *= 2.25) {
            for (const auto deaf : { std::optional<seconds>(), std::optional(0.01) }) {
                stations ends(rate, false, deaf);
                ends.transfer(6000);
                CPPUNIT_ASSERT_EQUAL(uint64_t{ 0 }, ends.sender().counters().retries);
            }
        }
    }

    void a_long_latency_does_not_shrink_bursts()
    {
        const auto bursts = [](seconds latency) {
            pair_of_ends ends(sparse());
            ends.round_trip = latency;
            ends.transfer(30000);
            return ends.sender().counters().bursts - ends.sender().counters().retries;
        };
        for (const seconds latency : { 1.5, 4.0, 7.0 }) {
            CPPUNIT_ASSERT_LESS(bursts(0.01) + 10, bursts(latency));
        }
    }

    void a_channel_may_slow_down()
    {
        pair_of_ends ends(sparse());
        ends.buffered = true;
        const auto& count = ends.sender().counters();
        for (const double rate : { 27000, 9000, 3000, 1000, 333 }) {
            ends.symbol_rate = rate;
            const seconds until = ends.now() + 60;
            ends.stream_until([&] { return ends.now() > until; });
        }
        CPPUNIT_ASSERT_EQUAL(std::string(), ends.sender().failure());
        CPPUNIT_ASSERT_LESS(uint64_t{ 10 }, count.retries);
    }

    void size_limits_are_found()
    {
        for (const size_t limit : { 64, 100, 1000, 11888 }) {
            for (const bool forward : { false, true }) {
                for (const int soft_bits : { 1, 3 }) {
                    pair_of_ends ends(sparse(0.11, soft_bits), { { 1024, 2 } });
                    (forward ? ends.longest_forward : ends.longest_back) =
                        forward ? limit : 17 + soft_bits * limit / 8;
                    ends.transfer(60000);
                    CPPUNIT_ASSERT_GREATER(0.75 * sparse(0.11, soft_bits).capacity(),
                                           8 * 60000.0 /
                                               ends.sender().counters().symbols);
                    CPPUNIT_ASSERT_GREATER(limit / 3,
                                           ends.sender().counters().symbols /
                                               ends.sender().counters().bursts);
                }
            }
        }
        stations ends(250e3);
        ends.longest_forward = 500;
        ends.transfer(20000);
    }

    void a_size_limit_may_come_and_go()
    {
        pair_of_ends ends(sparse(), { { 1024 } });
        const auto& count = ends.sender().counters();
        for (const size_t limit : { 100000, 300, 100000 }) {
            ends.longest_forward = limit;
            ends.stream_until(
                [&, goal = count.bytes + 50000] { return count.bytes > goal; });
            const auto before = count;
            CPPUNIT_ASSERT(
                ends.stream_until([&] { return count.bytes > before.bytes + 50000; }));
            CPPUNIT_ASSERT_GREATER(std::min<size_t>(limit / 3, 10000),
                                   (count.symbols - before.symbols) /
                                       (count.bursts - before.bursts));
        }
    }

    // The simulated noise is drawn symbol by symbol, so it would show any change.
    void parts_do_not_change_the_symbols()
    {
        const auto counts = [](double rate) {
            pair_of_ends ends(sparse(0.11, 3));
            ends.symbol_rate = rate;
            ends.transfer(1500); // all start in the first burst, whatever the rate
            return ends.sender().counters();
        };
        const auto fast = counts(1e6);
        const auto slow = counts(200);
        CPPUNIT_ASSERT(fast.symbols == slow.symbols && fast.rounds == slow.rounds);
        CPPUNIT_ASSERT_GREATER(2 * fast.bursts, slow.bursts);
    }

    void polls_back_off()
    {
        for (const seconds before : { 0.0, 1.0 }) {
            pair_of_ends ends(sparse(), { { 8 }, { 0, 0 } });
            ends.forward.lose = 0.1;
            ends.stream_until([&] { return ends.now() >= 10 * before; });
            ends.forward.lose = 1;
            const auto& polls = ends.sender().counters().polls;
            std::vector<seconds> times;
            for (const uint64_t first = polls; times.size() < 12;
                 times.push_back(ends.now())) {
                ends.stream_until([&] { return polls > first + times.size(); });
            }
            CPPUNIT_ASSERT_GREATER(3 * (times[1] - times[0]), times[11] - times[10]);
        }
    }

    void the_shorter_timeout_sets_the_pace()
    {
        for (const auto& [near, far] :
             { std::pair{ 10.0, 0.3 }, { 0.3, 10 }, { 0, 0.3 }, { 600, 1 } }) {
            pair_of_ends ends;
            ends.round_trip = 1e-3;
            ends.add_sender(sparse(), { { 128, 1, 65536, true, true }, { 0, near } });
            ends.add_receiver(sparse(), { { 0, far }, false });
            ends.forward.lose = 0.05;
            for (uint8_t i = 0; i < 5; ++i) {
                ends.send_packet({ i });
                ends.run_for(20);
            }
            CPPUNIT_ASSERT_EQUAL(std::string(),
                                 ends.sender().failure() + ends.receiver().failure());
            CPPUNIT_ASSERT_EQUAL(size_t{ 5 }, ends.receiver().output().size());
        }
    }

    void one_frequency_has_no_collisions()
    {
        for (const seconds deaf : { 0.0, 0.01, 0.3 }) {
            for (const double loss : { 0.0, 0.1 }) {
                stations ends(50e3, false, deaf, sparse(crossover_at(3)));
                ends.forward.lose = ends.back.lose = loss;
                ends.transfer(16384);
                CPPUNIT_ASSERT_EQUAL(uint64_t{ 0 }, ends.collisions());
                CPPUNIT_ASSERT(loss > 0 || deaf > 0.01 ||
                               8 * 16384 / (ends.now() * 50e3) >= 0.33);
            }
        }
        // Or the channel would be no test.
        pair_of_ends careless(sparse(), { { 128, 3 } });
        careless.deaf_time = 0.01;
        careless.stream_until([&] { return careless.now() > 5; });
        CPPUNIT_ASSERT_GREATER(uint64_t{ 0 }, careless.collisions());
    }

    // Parts are longest while nothing has been lost, and must leave time for repeats.
    void a_slow_station_outlives_its_first_losses()
    {
        stations ends(50e3, false, 0.01);
        const auto& count = ends.sender().counters();
        ends.stream_until([&] { return count.symbols > 60000; });
        ends.longest_forward = 0;
        ends.stream_until([&] { return count.polls == 6; });
        ends.longest_forward = SIZE_MAX;
        const uint64_t before = count.bytes;
        CPPUNIT_ASSERT(ends.stream_until([&] { return count.bytes > before + 20000; }));
        CPPUNIT_ASSERT_EQUAL(std::string(), ends.sender().failure());
    }

    void a_price_and_shared_frames_make_few_pdus_cheap()
    {
        stations ends(250e3, true, std::nullopt, sparse(crossover_at(-1), 3));
        ends.send_batches(1, 1);
        CPPUNIT_ASSERT_LESS(1400.0, ends.send_batches(100, 1));
        CPPUNIT_ASSERT_LESS(400.0, ends.send_batches(30, 10));
        CPPUNIT_ASSERT_LESS(225.0, ends.send_batches(10, 100));
    }

    void an_idle_station_is_silent_and_wakes()
    {
        stations ends(250e3, true);
        ends.send_batches(1, 1);
        const uint64_t before = ends.air_symbols();
        ends.run_for(1000);
        CPPUNIT_ASSERT_EQUAL(before, ends.air_symbols());
        ends.send_batches(1, 3);
        ends.sender().close();
        ends.run_for(1);
        CPPUNIT_ASSERT(ends.sender().complete() && ends.receiver().complete());
        CPPUNIT_ASSERT_EQUAL(uint64_t{ 0 }, ends.receiver().failures());
    }

    void waking_outlives_a_restart_of_the_receiver()
    {
        stations ends(250e3, true);
        ends.send_batches(1, 1);
        ends.receivers.clear();
        ends.add_receiver(sparse(), { {}, false });
        ends.send_batches(1, 5);
        CPPUNIT_ASSERT_EQUAL(std::string(), ends.sender().failure());

        ends.receivers.clear();
        ends.send_packet({ 1 });
        ends.run_for(21);
        CPPUNIT_ASSERT(mentions(ends.sender().failure(), "no decoder answered"));
    }

    void only_costly_codes_get_fewer_lanes()
    {
        for (const int soft_bits : { 1, 2, 3 }) {
            link::code_table usual(detail::model::of(sparse(0.104, soft_bits)));
            CPPUNIT_ASSERT_EQUAL(size_t{ 3072 },
                                 link::usable_lanes({ 3072 }, 0, 1, usual.at({})));
        }
        pair_of_ends ends(code(1024, 0.11), { { 4096, 1, 1 << 20 } });
        const auto& rounds = ends.receiver().counters().rounds;
        ends.stream_until([&] { return rounds > 0; });
        CPPUNIT_ASSERT_LESS(uint64_t{ 128 }, rounds);
    }

    void a_loss_at_either_end_is_told_to_both()
    {
        for (const bool at_sender : { false, true }) {
            pair_of_ends ends(sparse());
            const bytes data = ends.random_bytes(5000);
            stream_feeder feed(ends.sender(), data);
            ends.run_until([&] { return feed() || !ends.receiver().output().empty(); },
                           10);
            at_sender ? ends.sender().note_loss("why") : ends.receiver().note_loss("why");
            CPPUNIT_ASSERT(ends.run_until(feed, 10) &&
                           joined(ends.receiver().output()) == data);
            CPPUNIT_ASSERT(!ends.sender().complete() && !ends.receiver().complete());
            CPPUNIT_ASSERT(
                mentions(ends.sender().failure(), at_sender ? "why" : "decoder lost"));
            CPPUNIT_ASSERT(
                mentions(ends.receiver().failure(), at_sender ? "encoder lost" : "why"));
        }
    }

    void a_crawling_link_names_its_p()
    {
        for (const auto& [own, real] :
             { std::pair{ 0.01, 0.18 }, { 0.001, 0.11 }, { 0.11, 0.35 } }) {
            pair_of_ends ends(sparse(own));
            ends.p = real;
            CPPUNIT_ASSERT(
                ends.stream_until([&] { return ends.sender().finished(); }, 12));
            CPPUNIT_ASSERT(mentions(ends.sender().failure(), "far from the code's p"));
        }
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_pacing);
