// SPDX-License-Identifier: GPL-3.0-or-later

#include "common/crc.h"
#include "testing/pair_of_ends.h"
#include "testing/reply_to.h"
#include <cmath>
#include <cppunit/extensions/HelperMacros.h>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <iostream>
#include <string>
#include <utility>
#include <vector>

using namespace gr::posterior;
using namespace gr::posterior::testing;

namespace {

double capacity(double p) { return 1 + p * std::log2(p) + (1 - p) * std::log2(1 - p); }

code soft_code(double p, int soft_bits)
{
    return code(96, p, 1e-3, "sparse", 0, 0, 0, soft_bits);
}

link::sender_settings with_packets()
{
    link::sender_settings settings;
    settings.layout.packets = true;
    return settings;
}

link::sender_settings with_tracking(int lanes = 64, int groups = 2)
{
    return { { lanes, groups }, {}, true };
}

} // namespace

class qa_link : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_link);
    CPPUNIT_TEST(groups_keep_the_channel_busy);
    CPPUNIT_TEST(tracking_follows_steps_of_noise);
    CPPUNIT_TEST(soft_tracking_follows_steps_of_esn0);
    CPPUNIT_TEST(tracking_forgets_llrs_that_were_too_small);
    CPPUNIT_TEST(ends_with_other_soft_bits_refuse_each_other);
    CPPUNIT_TEST(a_clean_channel_works);
    CPPUNIT_TEST(a_fade_shorter_than_the_timeout_is_survived);
    CPPUNIT_TEST(idle_time_does_not_lengthen_a_fade);
    CPPUNIT_TEST(a_useless_channel_is_reported);
    CPPUNIT_TEST(a_trickle_of_wrong_packets_is_reported);
    CPPUNIT_TEST(silence_is_reported_in_time);
    CPPUNIT_TEST(an_idle_link_stays_up);
    CPPUNIT_TEST(no_timeout_outlasts_any_outage);
    CPPUNIT_TEST(mismatched_ends_refuse_each_other);
    CPPUNIT_TEST(packets_go_on_after_a_restart_of_either_end);
    CPPUNIT_TEST(a_stream_is_not_continued_by_another_sender);
    CPPUNIT_TEST(a_stalled_host_causes_no_retry);
    CPPUNIT_TEST(losses_cost_about_a_round_trip);
    CPPUNIT_TEST(a_slow_channel_is_not_flooded);
    CPPUNIT_TEST(bursts_keep_to_their_limit);
    CPPUNIT_TEST(an_endless_message_is_abandoned);
    CPPUNIT_TEST_SUITE_END();

    void groups_keep_the_channel_busy()
    {
        const auto busy_share = [](int groups) {
            pair_of_ends ends(code(32), { { 512, groups } });
            ends.transfer(64 << 10);
            return ends.air_time() / ends.now();
        };
        const double one = busy_share(1);
        const double three = busy_share(3);
        std::cout << "\nbusy: " << one << " with one group, " << three << " with three\n";
        CPPUNIT_ASSERT_LESS(0.85, one);
        CPPUNIT_ASSERT_GREATEREQUAL(0.85, three);
    }

    // Each step is timed from its first symbol, so the cost of adapting is included.
    void tracking_follows_steps_of_noise()
    {
        pair_of_ends ends(code(96, 0.05), with_tracking());
        const auto& count = ends.sender().counters();
        for (const double p : { 0.01, 0.11, 0.2, 0.01 }) {
            ends.p = p;
            const auto before = count;
            CPPUNIT_ASSERT(ends.stream_until(
                [&] { return count.symbols > before.symbols + 1000000; }));
            const double rate =
                8.0 * (count.bytes - before.bytes) / (count.symbols - before.symbols);
            std::cout << "\np = " << p << ": " << rate / capacity(p) << " of capacity";
            CPPUNIT_ASSERT_GREATEREQUAL(0.9 * capacity(p), rate);
        }
        const bytes arrived = joined(ends.receiver().output());
        CPPUNIT_ASSERT(arrived == bytes(arrived.size()));
    }

    void soft_tracking_follows_steps_of_esn0()
    {
        for (const int soft_bits : { 2, 3 }) {
            pair_of_ends ends(soft_code(0.05, soft_bits), with_tracking());
            const auto& count = ends.sender().counters();
            for (const double esn0 : { 6, -1, -4, 2 }) {
                ends.p = crossover_at(esn0);
                const auto before = count;
                CPPUNIT_ASSERT(ends.stream_until(
                    [&] { return count.symbols > before.symbols + 500000; }));
                const double share = 8.0 * (count.bytes - before.bytes) /
                                     (count.symbols - before.symbols) /
                                     soft_code(ends.p, soft_bits).capacity();
                std::cout << "\n"
                          << soft_bits << " bits, " << esn0 << " dB: " << share
                          << " of capacity";
                CPPUNIT_ASSERT_GREATEREQUAL(0.9, share);
            }
            CPPUNIT_ASSERT_DOUBLES_EQUAL(
                soft_bits, 1.0 * count.feedback_bits / count.symbols, 0.2);
            const bytes arrived = joined(ends.receiver().output());
            CPPUNIT_ASSERT(arrived == bytes(arrived.size()));
        }
    }

    void tracking_forgets_llrs_that_were_too_small()
    {
        link::code_table codes(detail::model::of(soft_code(0.11, 3)));
        link::noise_tracker noise(codes, true);
        const auto level_after = [&](int bursts, double erasures) {
            for (; bursts > 0; --bursts) {
                noise.add({ 1000, 1, erasures });
            }
            return noise.level();
        };
        const auto clean = level_after(50, 0);
        CPPUNIT_ASSERT(level_after(3, 900) > clean);
        CPPUNIT_ASSERT(level_after(10, 0) <= clean);

        // What has gone on for long is believed for long.
        level_after(100, 900);
        CPPUNIT_ASSERT(level_after(90, 0) > clean);
        CPPUNIT_ASSERT(level_after(40, 0) <= clean);
    }

    void ends_with_other_soft_bits_refuse_each_other()
    {
        for (const auto& [near, far] : { std::pair{ 1, 3 }, { 3, 1 }, { 2, 3 } }) {
            pair_of_ends ends(soft_code(0.11, far));
            ends.senders.clear();
            ends.add_sender(soft_code(0.11, near));
            CPPUNIT_ASSERT(
                ends.stream_until([&] { return ends.sender().finished(); }, 0.1));
            CPPUNIT_ASSERT(mentions(ends.sender().failure(),
                                    ("soft_bits=" + std::to_string(near)).c_str()));
            CPPUNIT_ASSERT(mentions(ends.receiver().failure(),
                                    ("soft_bits=" + std::to_string(far)).c_str()));
        }
    }

    void a_clean_channel_works()
    {
        pair_of_ends ends(code(96, 0.05), with_tracking());
        ends.p = 0;
        ends.transfer(100000);
        CPPUNIT_ASSERT_LESS(800000 / 0.97, 1.0 * ends.sender().counters().symbols);
    }

    void a_fade_shorter_than_the_timeout_is_survived()
    {
        pair_of_ends ends(code(16, 0.05), with_tracking());
        ends.symbol_rate = 2e4;
        const bytes data = ends.random_bytes(10000);
        stream_feeder feed(ends.sender(), data);
        CPPUNIT_ASSERT(ends.run_until(
            [&] {
                ends.p = ends.now() > 1 && ends.now() < 8 ? 0.5 : 0.05;
                return feed();
            },
            20));
        CPPUNIT_ASSERT(ends.sender().complete());
        CPPUNIT_ASSERT(joined(ends.receiver().output()) == data);
    }

    // One short packet is too little to bring the measured p down again.
    void idle_time_does_not_lengthen_a_fade()
    {
        pair_of_ends ends(code(96, 0.05, 1e-3, "sparse"), with_packets());
        ends.round_trip = 1e-3;
        ends.p = 0.5;
        ends.send_packet({ 1 });
        ends.run_for(3);
        ends.p = 0.05;
        ends.run_for(30);
        CPPUNIT_ASSERT_GREATER(0.47, ends.sender().measured_p());
        ends.send_packet({ 2 });
        ends.run_for(1);
        CPPUNIT_ASSERT_EQUAL(std::string(), ends.sender().failure());
        CPPUNIT_ASSERT(ends.receiver().output() == (std::vector<bytes>{ { 1 }, { 2 } }));
    }

    void a_useless_channel_is_reported()
    {
        struct setup {
            int k;
            double p;
            bool track;
        };
        for (const auto [k, p, track] : { setup{ 32, 0.5, true },
                                          setup{ 96, 0.5, false },
                                          setup{ 4, 0.5, false },
                                          setup{ 16, 1, true },
                                          setup{ 96, 0.42, false } }) {
            pair_of_ends ends(code(k, 0.05), { { 16 }, {}, track });
            ends.p = p;
            ends.symbol_rate = 1e4;
            CPPUNIT_ASSERT(
                ends.stream_until([&] { return ends.sender().finished(); }, 11));
            CPPUNIT_ASSERT(mentions(ends.sender().failure(), "too noisy"));
            ends.run_for(0.1);
            CPPUNIT_ASSERT(ends.receiver().finished() && !ends.receiver().complete());
        }
    }

    void a_trickle_of_wrong_packets_is_reported()
    {
        link::sender_settings settings = with_packets();
        settings.layout.verify = false;
        pair_of_ends ends(code(96, 0.05, 1e-3, "sparse"), settings);
        ends.round_trip = 1e-4;
        ends.p = 0.5;
        for (uint8_t i = 0; i < 40; ++i) {
            ends.send_packet({ i });
            ends.run_for(1);
        }
        CPPUNIT_ASSERT(mentions(ends.sender().failure(), "too noisy"));
    }

    void silence_is_reported_in_time()
    {
        pair_of_ends ends(code(32), { { 8 }, { 0, 3 } });
        ends.stream_until([&] { return ends.now() > 0.5; });
        ends.forward.lose = 1;
        ends.run_for(2.9);
        CPPUNIT_ASSERT(!ends.sender().finished() && !ends.receiver().finished());
        ends.run_for(0.25);
        CPPUNIT_ASSERT(ends.sender().finished() && ends.receiver().finished());
        CPPUNIT_ASSERT(mentions(ends.sender().failure(), "no feedback for 3 s"));
        CPPUNIT_ASSERT(mentions(ends.receiver().failure(), "dead link"));
    }

    void an_idle_link_stays_up()
    {
        pair_of_ends ends(code(), with_packets());
        ends.run_for(100);
        CPPUNIT_ASSERT_EQUAL(uint64_t{ 0 }, ends.sender().counters().bursts);
        ends.send_packet({ 1 });
        ends.run_for(100);
        CPPUNIT_ASSERT_EQUAL(uint64_t{ 0 }, ends.receiver().failures());
        ends.senders.clear();
        ends.run_for(10.2);
        CPPUNIT_ASSERT(mentions(ends.receiver().failure(), "dead link"));
    }

    void no_timeout_outlasts_any_outage()
    {
        link::sender_settings settings = with_packets();
        settings.endpoint.timeout = 0;
        pair_of_ends ends(code(), settings);
        const bytes packet = ends.random_bytes(1000);
        ends.send_packet(packet);
        ends.run_for(0.1);
        ends.back.lose = 1;
        ends.run_for(1000);
        ends.back.lose = 0;
        ends.run_for(2);
        CPPUNIT_ASSERT(ends.receiver().output() == std::vector<bytes>{ packet });
    }

    void mismatched_ends_refuse_each_other()
    {
        for (const code& other : { code(95),
                                   code(96, 0.12),
                                   code(96, 0.11, 1e-4),
                                   code(96, 0.11, 1e-3, "sed"),
                                   code(96, 0.11, 1e-3, "lookahead", 12) }) {
            pair_of_ends ends{ code() };
            ends.senders.clear();
            ends.add_sender(other);
            CPPUNIT_ASSERT(
                ends.stream_until([&] { return ends.sender().finished(); }, 0.1));
            CPPUNIT_ASSERT(mentions(ends.sender().failure(), "code differs"));
            CPPUNIT_ASSERT(mentions(ends.receiver().failure(), "k=96, p=0.11,"));

            ends.add_sender(code());
            ends.transfer(10);
            CPPUNIT_ASSERT(ends.receiver().failure().empty());
        }

        pair_of_ends ends{ code() };
        ends.sender().close();
        auto hello = std::get<link::hello_header>(
            link::parse_header(ends.sender().next_burst(0)->header).value());
        hello.version = 1;
        const link::feedback reply =
            *testing::reply_to(ends.receiver(), serialize(hello), bytes{ 0 }, 0);
        CPPUNIT_ASSERT(reply.kind == link::feedback_kind::refuse);
        CPPUNIT_ASSERT(mentions(ends.receiver().failure(), "version 1"));
        bytes wire{ 1, 2 }; // a refusal as version 1 writes it
        put_integer(wire, hello.nonce, 4);
        put_integer(wire, 0, 4);
        append_crc<crc32>(wire);
        ends.sender().receive(wire.data(), wire.size(), 0);
        CPPUNIT_ASSERT(mentions(ends.sender().failure(), "speaks version 1"));
    }

    void packets_go_on_after_a_restart_of_either_end()
    {
        pair_of_ends ends(code(), with_packets());
        ends.send_packet(ends.random_bytes(10000));
        ends.run_for(0.3);
        ends.senders.clear();
        ends.add_sender(code(), with_packets());
        ends.send_packet({ 1 });
        ends.run_for(4.5);
        CPPUNIT_ASSERT(ends.receiver().output() == std::vector<bytes>{ { 1 } });
        CPPUNIT_ASSERT_EQUAL(uint64_t{ 1 }, ends.receiver().failures());

        ends.send_packet(ends.random_bytes(20000));
        ends.send_packet({ 2 });
        ends.run_for(0.1);
        ends.receivers.clear();
        ends.add_receiver(code(), { {}, false });
        ends.run_for(11);
        CPPUNIT_ASSERT(ends.receiver().output() == std::vector<bytes>{ { 2 } });
        CPPUNIT_ASSERT_EQUAL(uint64_t{ 1 }, ends.sender().failures());
        CPPUNIT_ASSERT_EQUAL(uint64_t{ 1 }, ends.sender().counters().dropped_pdus);
    }

    void a_stream_is_not_continued_by_another_sender()
    {
        pair_of_ends ends(code(32), { { 8 } });
        ends.stream_until([&] { return ends.now() > 0.5; });
        ends.senders.clear();
        ends.run_for(0.1);
        const bytes before = joined(ends.receiver().output());
        ends.add_sender(code(32));
        CPPUNIT_ASSERT(ends.stream_until([&] { return ends.sender().finished(); }, 10.1));
        CPPUNIT_ASSERT(ends.receiver().finished() && !ends.receiver().complete());
        CPPUNIT_ASSERT(!before.empty() && joined(ends.receiver().output()) == before);
    }

    void a_stalled_host_causes_no_retry()
    {
        pair_of_ends ends(code(32), { { 8 } });
        for (const seconds round_trip : { 1e-4, 1.5, 1e-4 }) {
            ends.round_trip = round_trip;
            const auto until = ends.sender().counters().bursts + 20;
            ends.stream_until([&] { return ends.sender().counters().bursts > until; });
        }
        CPPUNIT_ASSERT_EQUAL(uint64_t{ 0 }, ends.sender().counters().retries);
    }

    void losses_cost_about_a_round_trip()
    {
        pair_of_ends clean(code(32), { { 16 } });
        clean.transfer(10000);
        pair_of_ends lossy(code(32), { { 16 } });
        lossy.forward.lose = lossy.back.lose = 0.1;
        lossy.transfer(10000);
        // 1 / 0.81 tries a burst, each lost one waited for up to twice, and one long
        // wait.
        CPPUNIT_ASSERT_LESS(clean.now() * (1 + 2 * 0.235) + 2, lossy.now());
        const auto& count = lossy.sender().counters();
        CPPUNIT_ASSERT_DOUBLES_EQUAL(0.19,
                                     1.0 * count.polls / count.bursts,
                                     4 * std::sqrt(0.19 * 0.81 / count.bursts));
    }

    void a_slow_channel_is_not_flooded()
    {
        pair_of_ends ends(code(96, 0.01), { { 256, 2 } });
        ends.symbol_rate = 1e4;
        ends.transfer(50000);
        CPPUNIT_ASSERT_LESS(1.2 * 400000 / capacity(0.01),
                            1.0 * ends.sender().counters().symbols);
    }

    void bursts_keep_to_their_limit()
    {
        pair_of_ends ends(code(64, 0.05, 0.2), { { 1000, 2, 1024 } });
        ends.transfer(20000);
        CPPUNIT_ASSERT_EQUAL(size_t{ 1024 }, ends.longest_burst());
    }

    // With k = 1, symbols that alternate favour each candidate in turn, for ever.
    void an_endless_message_is_abandoned()
    {
        pair_of_ends ends(code(1), { { 1 } });
        const uint8_t byte = 0x5a;
        ends.sender().write(&byte, 1);
        ends.sender().close();
        auto& count = ends.receiver().counters();
        auto rival = code(1).decoder();
        while (ends.sender().counters().errors == 0) {
            link::burst burst = *ends.sender().next_burst(0);
            if (ends.sender().counters().bursts > 1) {
                burst.symbols = { count.rounds % 2 == 0 || rival.confidence() > 0.6 };
                rival.receive(burst.symbols);
            }
            const bytes wire = serialize(
                *testing::reply_to(ends.receiver(), burst.header, burst.symbols, 0));
            ends.sender().receive(wire.data(), wire.size(), 0);
            CPPUNIT_ASSERT(!rival.done() && count.rounds < 2000);
        }
        CPPUNIT_ASSERT_EQUAL(uint64_t{ 1039 }, count.rounds); // 8 (k + 64) / capacity
        CPPUNIT_ASSERT(ends.run_until([&] { return ends.sender().finished(); }, 10));
        CPPUNIT_ASSERT(joined(ends.receiver().output()) == bytes{ byte });
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_link);
