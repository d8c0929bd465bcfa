// SPDX-License-Identifier: GPL-3.0-or-later

#include "testing/check_error.h"
#include "testing/trial.h"
#include <algorithm>
#include <cmath>
#include <cppunit/extensions/HelperMacros.h>
#include <functional>
#include <stdexcept>
#include <string>
#include <thread>
#include <utility>

namespace gr::posterior::testing {

//! The public interface, at the edges of its ranges and beyond.
class qa_code : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_code);
    CPPUNIT_TEST(round_trips_at_the_width_boundaries);
    CPPUNIT_TEST(round_trips_at_the_ends_of_the_ranges);
    CPPUNIT_TEST(causal_backlogs_fit_the_counts);
    CPPUNIT_TEST(ends_agree_on_any_channel);
    CPPUNIT_TEST(message_survives_a_channel_stuck_at_one);
    CPPUNIT_TEST(dropped_message_is_reported);
    CPPUNIT_TEST(first_confidence_follows_the_formula);
    CPPUNIT_TEST(posterior_of_exactly_one_minus_epsilon_stops);
    CPPUNIT_TEST(codes_are_equal_if_their_arguments_are);
    CPPUNIT_TEST(threads_share_a_code);
    CPPUNIT_TEST(bad_arguments_are_named);
    CPPUNIT_TEST(bad_calls_change_nothing);
    CPPUNIT_TEST(causal_encoder_waits_for_its_bits);
    CPPUNIT_TEST_SUITE_END();

    bit_source d_noise{ 1 };

    void check_round_trip(const code& c, double p)
    {
        const trial result = run_trial(c, d_noise.draw(c.k()), p, d_noise);
        CPPUNIT_ASSERT_MESSAGE(describe(c), result.correct && result.ends_agree);
    }

    void round_trips_at_the_width_boundaries()
    {
        for (const auto& planner : planners_for(1)) {
            for (int k : { 1, 2, 62, 63, 64, 65, 126, 127, 128, 129, 300, 1023, 1024 }) {
                const code c(k, 0.11, 1e-9, planner);
                for (int i = 0; i < (k < 200 ? 20 : 1); ++i) {
                    check_round_trip(c, 0.11);
                }
                if (k < 200) {
                    check_round_trip(code(k, 0.11, 1e-9, planner, 0, 0, 0.7), 0.11);
                }
            }
        }
    }

    void round_trips_at_the_ends_of_the_ranges()
    {
        for (const auto& planner : planners_for(1)) {
            for (const auto& [k, p] : { std::pair{ 1, 1e-6 },
                                        { 1024, 1e-6 },
                                        { 1, 0.45 },
                                        { 59, 0.45 },
                                        { 1024, 0.29 } }) {
                check_round_trip(code(k, p, 1e-15, planner), p);
                check_round_trip(code(k, p, 0.25, planner), 0);
            }
        }
    }

    // Bits that come faster than capacity pile up as candidates, long after the first
    // block.
    void causal_backlogs_fit_the_counts()
    {
        for (const int k : { 63, 64, 126, 127, 128, 200, 300, 1024 }) {
            for (const double rate : { 1.0, 1.0 * k }) {
                check_round_trip(code(k, 0.11, 1e-9, "sed", 0, 0, rate), 0.11);
                for (const int soft_bits : { 1, 2, 3 }) {
                    check_round_trip(code(k, 0.11, 1e-9, "sparse", 0, 0, rate, soft_bits),
                                     0.11);
                }
            }
        }
    }

    void ends_agree_on_any_channel()
    {
        for (int i = 0; i < 240; ++i) {
            const auto planners = planners_for(1);
            const code c(1 + static_cast<int>(d_noise.uniform() * 140),
                         0.3 * std::pow(1e-3, d_noise.uniform()),
                         0.25 * std::pow(1e-8, d_noise.uniform()),
                         planners[i % planners.size()],
                         i % 5 ? 0 : 1 + i % 7,
                         0,
                         i % 3 ? 0 : 0.2 * std::pow(50, d_noise.uniform()));
            const trial result =
                run_trial(c, d_noise.draw(c.k()), d_noise.uniform() / 2, d_noise);
            CPPUNIT_ASSERT_MESSAGE(describe(c), result.ends_agree);
            CPPUNIT_ASSERT(c.max_block() == 0 || c.source_rate() > 0 ||
                           result.longest_block <= c.max_block());
        }
    }

    //! With `sead`, that flattens the posterior past the range of a double.
    void message_survives_a_channel_stuck_at_one()
    {
        const code c(1024, 0.29, 1e-9, "sead");
        const bits message = d_noise.flip(bits(1024, 1), 0.33);
        auto sender = c.encoder(message);
        auto receiver = c.decoder();
        double least = 1;
        for (int round = 0; !receiver.done(); ++round) {
            const bits received =
                round < 500 ? bits(receiver.block_length(), 1) : sender.next_block();
            receiver.receive(received);
            sender.feedback(received);
            CPPUNIT_ASSERT(receiver.confidence() >= 0 && round < 10000);
            least = std::min(least, receiver.confidence());
        }
        CPPUNIT_ASSERT(least < 0x1p-768);
        CPPUNIT_ASSERT(sender.correct() && receiver.message() == message);
    }

    void dropped_message_is_reported()
    {
        const code c;
        auto sender = c.encoder(bits(96, 0));
        auto receiver = c.decoder();
        for (bits received(96, 1);; received = sender.next_block()) {
            sender.feedback(received);
            receiver.receive(received);
            if (receiver.done()) {
                break;
            }
        }
        CPPUNIT_ASSERT(sender.done() && !sender.correct());
        CPPUNIT_ASSERT(receiver.message() != bits(96, 0));
    }

    void first_confidence_follows_the_formula()
    {
        for (int k : { 1, 17, 96, 1024 }) {
            auto receiver = code(k, 0.2).decoder();
            CPPUNIT_ASSERT_EQUAL(std::ldexp(1.0, -k), receiver.confidence());
            receiver.receive(d_noise.draw(k));
            CPPUNIT_ASSERT_DOUBLES_EQUAL(
                1, receiver.confidence() / std::pow(0.8, k), 1e-11);
        }
    }

    void posterior_of_exactly_one_minus_epsilon_stops()
    {
        for (double p : { 0.25, 0.2, 0.1, 0.03, 1e-3, 1e-6 }) {
            auto receiver = code(1, p, p).decoder();
            receiver.receive({ 1 });
            CPPUNIT_ASSERT(receiver.done() && receiver.confidence() >= 1 - p);
        }
    }

    void codes_are_equal_if_their_arguments_are()
    {
        const auto make = [](int changed) {
            return code(changed == 0 ? 9 : 8,
                        changed == 1 ? 0.2 : 0.1,
                        changed == 2 ? 0.02 : 0.01,
                        changed == 3 ? "sed" : "sparse",
                        changed == 4 ? 5 : 0,
                        changed == 5 ? 5 : 0,
                        changed == 6 ? 0.5 : 0,
                        changed == 7 ? 2 : 1);
        };
        const code plain = make(-1);
        for (int changed = 0; changed < 8; ++changed) {
            CPPUNIT_ASSERT(make(changed) == make(changed));
            CPPUNIT_ASSERT(make(changed) != plain);
        }
    }

    void threads_share_a_code()
    {
        for (const auto& planner : planners_for(1)) {
            const code c(96, 0.11, 1e-3, planner);
            const auto work = [&c](int& symbols) {
                bit_source noise(7);
                for (int i = 0; i < 200; ++i) {
                    symbols += run_trial(c, noise.draw(96), 0.11, noise).symbols;
                }
            };
            int here = 0;
            int there = 0;
            std::thread other(work, std::ref(there));
            work(here);
            other.join();
            CPPUNIT_ASSERT_EQUAL(here, there);
        }
    }

    void bad_arguments_are_named()
    {
        const auto check = check_error<std::invalid_argument>;
        check("k = 0 is outside its range, 1 to 1024", [] { (void)code(0); });
        check("k = 1025", [] { (void)code(1025); });
        check("p = 0.46", [] { (void)code(8, 0.46); });
        check("p = nan", [] { (void)code(8, NAN); });
        check("epsilon = 0 ", [] { (void)code(8, 0.1, 0); });
        check("epsilon = inf", [] { (void)code(8, 0.1, INFINITY); });
        check("'polar' is not one of sed, sead",
              [] { (void)code(8, 0.1, 0.1, "polar"); });
        check("max_block = -1", [] { (void)code(8, 0.1, 0.1, "sed", -1); });
        check("round_cost = -1", [] { (void)code(8, 0.1, 0.1, "sparse", 0, -1); });
        check("no effect on planner 'sed'", [] { (void)code(8, 0.1, 0.1, "sed", 0, 2); });
        check("source_rate = nan", [] { (void)code(8, 0.1, 0.1, "sed", 0, 0, NAN); });
        check("0.125 to 1024", [] { (void)code(1024, 0.1, 0.1, "sed", 0, 0, 0.1); });
        check("smaller k, at most 59", [] { (void)code(60, 0.45); });
        check("bits has length 2", [] { code(3).encoder({ 0, 1 }); });
        check("bits[1] = 2", [] { code(3).encoder({ 0, 2, 1 }); });
    }

    void causal_encoder_waits_for_its_bits()
    {
        auto sender = code(2, 0.11, 1e-3, "lookahead", 0, 0, 0.5).encoder({});
        CPPUNIT_ASSERT_EQUAL(1, sender.bits_needed());
        check_error<std::logic_error>("push 1 more", [&] { sender.next_block(); });
        check_error<std::logic_error>("push 1 more", [&] { sender.feedback({ 0 }); });
        check_error<std::invalid_argument>("room for 2", [&] {
            sender.push({ 1, 1, 1 });
        });
        sender.push({ 1 });
        for (int slot = 0; slot < 2; ++slot) {
            CPPUNIT_ASSERT_EQUAL(0, sender.bits_needed());
            sender.feedback(sender.next_block());
        }
        CPPUNIT_ASSERT_EQUAL(1, sender.bits_needed());
        sender.push({ 1 });
        CPPUNIT_ASSERT(sender.next_block() == bits{ 1 });
    }

    void bad_calls_change_nothing()
    {
        const code c(3);
        const bits message{ 1, 0, 1 };
        auto sender = c.encoder(message);
        auto receiver = c.decoder();
        check_error<std::logic_error>("not done", [&] { receiver.message(); });
        while (!receiver.done()) {
            const bits block = sender.next_block();
            for (const bits& bad : { bits(block.size() + 1, 0), bits(block.size(), 2) }) {
                check_error<std::invalid_argument>("received",
                                                   [&] { receiver.receive(bad); });
                check_error<std::invalid_argument>("received",
                                                   [&] { sender.feedback(bad); });
            }
            CPPUNIT_ASSERT(block == sender.next_block() && !sender.correct());
            receiver.receive(block);
            sender.feedback(block);
        }
        check_error<std::logic_error>("after the end", [&] { receiver.receive({}); });
        check_error<std::logic_error>("after the end", [&] { sender.feedback({}); });
        check_error<std::logic_error>("after the end", [&] { sender.next_block(); });
        CPPUNIT_ASSERT(receiver.message() == message && sender.correct());
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_code);

} // namespace gr::posterior::testing
