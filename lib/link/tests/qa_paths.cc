// SPDX-License-Identifier: GPL-3.0-or-later

#include "testing/stations.h"
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <iostream>
#include <optional>
#include <string>
#include <vector>

using namespace gr::posterior;
using namespace gr::posterior::testing;

namespace {

std::vector<code> station_codes()
{
    return { code(96, 0.11, 1e-3, "sparse"),
             code(96, 0.11, 1e-3, "sparse", 0, 0, 0, 3),
             code(96, 0.11, 1e-3, "request") };
}

//! Returns the payload bits a symbol's time over `span`, after the link has settled.
double steady_rate(pair_of_ends& ends, seconds settling, seconds span)
{
    const seconds start = ends.now() + settling;
    ends.stream_until([&] { return ends.now() >= start; });
    const uint64_t before = ends.sender().counters().bytes;
    ends.stream_until([&] { return ends.now() >= start + span; });
    CPPUNIT_ASSERT_EQUAL(std::string(), ends.sender().failure());
    return 8.0 * (ends.sender().counters().bytes - before) / (span * ends.symbol_rate);
}

} // namespace

//! Slow paths and long ones, on the simulated clock.
class qa_paths : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_paths);
    CPPUNIT_TEST(a_geostationary_path_is_filled);
    CPPUNIT_TEST(a_slow_path_delivers_its_first_byte_soon);
    CPPUNIT_TEST(so_it_does_with_any_noise);
    CPPUNIT_TEST(no_path_dies_whose_smallest_exchange_fits);
    CPPUNIT_TEST(polls_do_not_keep_drowning_their_replies);
    CPPUNIT_TEST(an_outage_does_not_leave_too_few_polls);
    CPPUNIT_TEST(repeats_put_off_the_receivers_timeout_only_briefly);
    CPPUNIT_TEST(one_late_accept_is_not_a_slow_path);
    CPPUNIT_TEST(a_timeout_that_is_too_short_is_refused);
    CPPUNIT_TEST(a_lasting_rise_in_latency_is_followed);
    CPPUNIT_TEST(a_slow_return_network_is_not_flooded);
    CPPUNIT_TEST_SUITE_END();

    void a_geostationary_path_is_filled()
    {
        for (const code& c : station_codes()) {
            stations near(250e3, false, std::nullopt, c);
            stations far(250e3, false, std::nullopt, c);
            far.round_trip = 0.55;
            const double share = steady_rate(far, 10, 12) / steady_rate(near, 4, 8);
            std::cout << "\n"
                      << describe(c) << ": " << share << " of the rate without delay";
            CPPUNIT_ASSERT_GREATEREQUAL(0.8, share);
        }
    }

    void a_slow_path_delivers_its_first_byte_soon()
    {
        for (const code& c : station_codes()) {
            for (const auto deaf : { std::optional<seconds>(), std::optional(0.01) }) {
                stations ends(1200, false, deaf, c);
                const bytes data = ends.random_bytes(16000);
                stream_feeder feed(ends.sender(), data);
                ends.run_until(
                    [&] { return feed() || !ends.receiver().output().empty(); }, 100);
                const seconds first = ends.now();
                CPPUNIT_ASSERT(ends.run_until(feed, 1000) && ends.sender().complete());
                std::cout << "\n"
                          << describe(c) << ": first byte after " << first
                          << " s, last after " << ends.now();
                CPPUNIT_ASSERT_LESS(20.0, first);
                // Small bursts would be quick to start, and then spend the time on
                // frames.
                const double least = ends.sender().counters().symbols / ends.symbol_rate;
                CPPUNIT_ASSERT_LESS((deaf ? 3 : 1.5) * least, ends.now());
            }
        }
    }

    void so_it_does_with_any_noise()
    {
        seconds latest = 0;
        for (int trial = 0; trial < 20; ++trial) {
            stations ends(1200);
            ends.random_bytes(trial); // moves the noise on
            CPPUNIT_ASSERT(
                ends.stream_until([&] { return !ends.receiver().output().empty(); }, 20));
            latest = std::max(latest, ends.now());
        }
        std::cout << "\nthe latest first byte of 20 came after " << latest << " s";
    }

    // The timeout is drawn from just above the smallest exchange upwards.
    void no_path_dies_whose_smallest_exchange_fits()
    {
        const std::vector codes{ code(16, 0.11),
                                 code(16, 0.11, 1e-3, "sed", 0, 0, 0, 3),
                                 code(96, 0.11, 1e-3, "request") };
        bit_source draw(1);
        for (int trial = 0; trial < 900; ++trial) {
            const bool is_station = trial % 3 > 0;
            pair_of_ends ends;
            ends.symbol_rate = 100 * std::pow(trial % 2 ? 1e5 : 10, draw.uniform());
            ends.back_rate = ends.symbol_rate * (draw.uniform() < 0.5 ? 1 : 3);
            ends.burst_overhead = ends.back_overhead = draw.uniform() < 0.5 ? 0 : 400;
            ends.buffered = true;
            ends.round_trip = 0.6 * std::pow(draw.uniform(), 3);
            if (trial % 3 == 2) {
                ends.deaf_time = 0.1 * draw.uniform();
            }
            const code& c = codes[trial / 6 % codes.size()];
            const link::air_model air = ends.air(c.soft_bits());
            link::sender_settings settings{ { 128,
                                              ends.deaf_time ? 1 : 1 + trial % 16 } };
            settings.air = is_station ? air : link::air_model{};
            const seconds least = air.smallest_exchange() + ends.round_trip;
            settings.endpoint.timeout =
                std::max(1.05 * least * std::pow(10, std::pow(draw.uniform(), 2)),
                         trial % 5 ? 0.1 : 10.0);
            ends.join(c, settings);

            const bytes data = ends.random_bytes(600);
            CPPUNIT_ASSERT(ends.run_until(stream_feeder(ends.sender(), data), 1e6));
            CPPUNIT_ASSERT_MESSAGE(std::to_string(trial) + ": " + ends.sender().failure(),
                                   ends.sender().complete());
            CPPUNIT_ASSERT(ends.receiver().complete() &&
                           ends.sender().counters().retries == 0);
        }
    }

    // On one frequency, with any latency that leaves the timeout room for a second try.
    void polls_do_not_keep_drowning_their_replies()
    {
        for (const double rate : { 300, 1200, 9600 }) {
            for (const seconds timeout : { 10, 60, 0 }) {
                for (seconds latency = 0.1; latency < 5; latency += 0.23) {
                    for (const bool from_the_start : { true, false }) {
                        stations ends(rate, false, 0.01, station_codes()[2], timeout);
                        const seconds least =
                            ends.settings.air.smallest_exchange() + latency;
                        if (timeout > 0 && (from_the_start ? 2.5 : 4) * least > timeout) {
                            continue;
                        }
                        if (!from_the_start) {
                            ends.stream_until([&] { return ends.now() > 20; });
                        }
                        ends.round_trip = latency;
                        const auto& count = ends.sender().counters();
                        const uint64_t goal = count.bytes + static_cast<uint64_t>(rate);
                        CPPUNIT_ASSERT_MESSAGE(
                            std::to_string(rate) + " " + std::to_string(timeout) + " " +
                                std::to_string(latency) + " " +
                                std::to_string(from_the_start),
                            ends.stream_until([&] { return count.bytes > goal; }, 1000));
                    }
                }
            }
        }
    }

    void an_outage_does_not_leave_too_few_polls()
    {
        stations ends(25e3, false, 0.01, station_codes()[2]);
        for (int outage = 0; outage < 20; ++outage) {
            for (const double loss : { 0.3, 1.0 }) {
                ends.forward.lose = ends.back.lose = loss;
                const seconds until = ends.now() + (loss < 1 ? 20 : 3.5);
                ends.stream_until([&] { return ends.now() > until; });
            }
        }
        CPPUNIT_ASSERT_EQUAL(std::string(), ends.sender().failure());
    }

    void repeats_put_off_the_receivers_timeout_only_briefly()
    {
        stations ends(25e3);
        ends.settings.endpoint.timeout = 1000;
        ends.add_sender(code(96, 0.11, 1e-3, "sparse"), ends.settings);
        ends.stream_until([&] { return ends.now() > 5; });
        ends.back.lose = 1;
        const uint64_t polls = ends.sender().counters().polls;
        ends.stream_until([&] { return ends.sender().counters().polls >= polls + 8; });
        const seconds eighth_poll = ends.now();
        ends.stream_until([&] { return !ends.receiver().failure().empty(); });
        CPPUNIT_ASSERT_DOUBLES_EQUAL(eighth_poll + 10, ends.now(), 0.1);
        CPPUNIT_ASSERT(ends.receiver().failure().find("does the feedback reach it?") !=
                       std::string::npos);
    }

    void one_late_accept_is_not_a_slow_path()
    {
        stations ends(250e3, false, std::nullopt, station_codes()[2], 60);
        ends.receivers.clear();
        ends.add_receiver(station_codes()[2]);
        ends.stalled_until = 12;
        ends.transfer(100000);
        CPPUNIT_ASSERT_LESS(20.0, ends.now());
    }

    void a_timeout_that_is_too_short_is_refused()
    {
        stations slow(75);
        CPPUNIT_ASSERT(slow.stream_until([&] { return slow.sender().finished(); }, 4));
        CPPUNIT_ASSERT(mentions(slow.sender().failure(), "it needs a timeout of 36 s"));

        stations unthrottled(75);
        unthrottled.symbol_rate = unthrottled.back_rate = 1e6;
        unthrottled.transfer(1000);

        stations(75, false, std::nullopt, station_codes()[0], 36).transfer(100);

        stations ends(75, false, std::nullopt, station_codes()[0], 36);
        ends.receivers.clear();
        ends.add_receiver(station_codes()[0]);
        CPPUNIT_ASSERT(ends.stream_until([&] { return ends.sender().finished(); }, 20));
        CPPUNIT_ASSERT(
            mentions(ends.sender().failure(), "the decoder's timeout = 10 is too short"));
    }

    void a_lasting_rise_in_latency_is_followed()
    {
        for (const seconds latency : { 0.2, 0.41, 0.8, 1.5 }) {
            const auto rate_after = [latency](seconds first) {
                pair_of_ends ends(station_codes()[2], { { 128 }, { 0, 2 } });
                ends.round_trip = first;
                ends.stream_until([&] { return ends.now() > 1; });
                ends.round_trip = latency;
                return steady_rate(ends, 2 + 8 * latency, 60 * latency);
            };
            CPPUNIT_ASSERT_GREATER(0.9 * rate_after(latency), rate_after(0.01));
        }
    }

    void a_slow_return_network_is_not_flooded()
    {
        for (const double bit_rate : { 300, 19200 }) {
            stations ends(250e3, false, std::nullopt, station_codes()[1]);
            ends.back_rate = bit_rate;
            ends.back_overhead = 0;
            ends.settings.air.answer_overhead = ends.settings.air.answer_per_symbol = 0;
            ends.senders.clear();
            ends.add_sender(station_codes()[1], ends.settings);
            ends.transfer(static_cast<size_t>(bit_rate));
            const auto& count = ends.sender().counters();
            CPPUNIT_ASSERT_EQUAL(uint64_t{ 0 }, count.retries);
            CPPUNIT_ASSERT_GREATER(0.9 * bit_rate * ends.now(),
                                   1.0 * count.feedback_bits);
        }
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_paths);
