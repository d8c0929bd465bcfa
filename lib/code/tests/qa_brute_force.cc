// SPDX-License-Identifier: GPL-3.0-or-later

#include "testing/bayes_filter.h"
#include <algorithm>
#include <cmath>
#include <cppunit/extensions/HelperMacros.h>
#include <cstddef>
#include <cstdint>
#include <string>
#include <vector>

namespace gr::posterior::testing {

//! Runs an encoder for every one of the 2^K messages beside a plain Bayes filter.
class qa_brute_force : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_brute_force);
    CPPUNIT_TEST(decoder_and_rules_agree_with_bayes);
    CPPUNIT_TEST(causal_arrival_agrees_with_bayes);
    CPPUNIT_TEST(soft_decisions_agree_with_bayes);
    CPPUNIT_TEST_SUITE_END();

    static constexpr double rounding = 1e-12;

    bit_source d_noise{ 2 };
    int d_longest_proven = 0;

    static bool proves_a_rule(const code& c)
    {
        return c.planner() == "sed" || c.planner() == "sead" ||
               c.planner() == "lookahead";
    }

    //! Checks the rule for symbol \p j, and for the rest of the block on every prefix.
    void check_rule(const code& c,
                    const bayes_filter& filter,
                    const std::vector<bits>& labels,
                    size_t j)
    {
        const auto& rho = filter.rho();
        const size_t best = filter.best();
        long double delta = 0;
        long double lightest_zero = 1;
        size_t with_best = 0;
        for (size_t i = 0; i < rho.size(); ++i) {
            delta += labels[i][j] ? -rho[i] : rho[i];
            lightest_zero = std::min(lightest_zero, labels[i][j] ? 1 : rho[i]);
            with_best += labels[i][j] == labels[best][j];
        }

        const size_t length = labels[0].size();
        bool holds = false;
        if (rho[best] >= 0.5 - rounding) {
            holds = with_best == 1 && length == 1;
        } else if (c.planner() == "sed") {
            holds =
                length == 1 && delta >= -rounding && delta <= lightest_zero + rounding;
        } else if (c.planner() == "sead") {
            holds = length == 1 && std::abs(delta) <= lightest_zero + rounding;
        } else {
            holds = delta * delta <= 0.4 * filter.median();
            d_longest_proven = std::max(d_longest_proven, static_cast<int>(length));
        }
        CPPUNIT_ASSERT_MESSAGE(describe(c), holds);

        for (uint8_t symbol = 0; symbol < 2 && j + 1 < length; ++symbol) {
            bayes_filter next = filter;
            next.observe(labels, j, symbol);
            check_rule(c, next, labels, j + 1);
        }
    }

    static void check_posterior(const decoder& receiver, const bayes_filter& filter)
    {
        if (filter.rho().size() > 256) {
            return; // sorting more in every round would slow the test, and show no more
        }
        auto rho = filter.rho();
        std::sort(rho.rbegin(), rho.rend());
        size_t listed = 0;
        double previous = 2;
        for (const auto& [probability, digits, mass] : receiver.classes()) {
            const size_t count = std::stoul(digits);
            CPPUNIT_ASSERT(count > 0 && probability < previous);
            for (const long double each :
                 { rho.at(listed), rho.at(listed + count - 1) }) {
                CPPUNIT_ASSERT_DOUBLES_EQUAL(each, probability, 10 * rounding * each);
            }
            CPPUNIT_ASSERT_DOUBLES_EQUAL(count * probability, mass, rounding * mass);
            listed += count;
            previous = probability;
        }
        CPPUNIT_ASSERT_EQUAL(rho.size(), listed);

        double entropy = 0;
        for (const long double each : rho) {
            entropy -= static_cast<double>(each) * std::log2(static_cast<double>(each));
        }
        CPPUNIT_ASSERT_DOUBLES_EQUAL(entropy, receiver.entropy(), 10 * rounding);
    }

    void check_message(const code& c, double channel_p)
    {
        bayes_filter filter(c);
        const size_t messages = filter.rho().size();
        std::vector<encoder> senders;
        for (size_t i = 0; i < messages; ++i) {
            senders.push_back(c.encoder(
                c.source_rate() > 0 ? bits{} : bayes_filter::message(i, c.k())));
        }
        const auto sent = static_cast<size_t>(d_noise.uniform() * messages);
        auto receiver = c.decoder();
        check_posterior(receiver, filter);
        std::vector<bits> labels(messages);
        int time = 0;
        int arrived = c.source_rate() > 0 ? 0 : c.k();
        for (int bits_sent = 0; !receiver.done();) {
            // An encoder is shown no bit before its time, and must send it at once.
            for (; arrived < c.k() && arrived / c.source_rate() <= time; ++arrived) {
                for (size_t i = 0; i < messages; ++i) {
                    senders[i].push({ bayes_filter::message(i, c.k())[arrived] });
                }
            }
            for (size_t i = 0; i < messages; ++i) {
                labels[i] = senders[i].next_block();
                const bits whole = bayes_filter::message(i, c.k());
                CPPUNIT_ASSERT(bits_sent == arrived ||
                               labels[i] == bits(whole.begin() + bits_sent,
                                                 whole.begin() + arrived));
            }
            if (bits_sent == arrived && proves_a_rule(c)) {
                // The rules are about the prefix: the messages whose other bits are 0.
                check_rule(c, filter.of_prefix(arrived), labels, 0);
            }
            bits_sent = arrived;
            time += receiver.block_length();

            const bits received = d_noise.carry(c, labels[sent], channel_p);
            receiver.receive(received);
            for (auto& sender : senders) {
                sender.feedback(received);
            }
            for (size_t j = 0; j < received.size(); ++j) {
                filter.observe(labels, j, received[j]);
            }
            const long double top = filter.rho()[filter.best()];
            CPPUNIT_ASSERT_DOUBLES_EQUAL(top, receiver.confidence(), rounding * top);
            CPPUNIT_ASSERT_EQUAL(1 - top <= c.epsilon(), receiver.done());
            check_posterior(receiver, filter);
        }
        CPPUNIT_ASSERT(receiver.message() == bayes_filter::message(filter.best(), c.k()));
        for (size_t i = 0; i < messages; ++i) {
            CPPUNIT_ASSERT(senders[i].done());
            CPPUNIT_ASSERT_EQUAL(i == filter.best(), senders[i].correct());
        }
    }

    void decoder_and_rules_agree_with_bayes()
    {
        for (const auto& planner : planners_for(1)) {
            for (int k = 1; k <= 10; ++k) {
                for (double p : { 0.002, 0.0417, 0.11, 0.21, 0.33 }) {
                    const double epsilon = k % 2 ? 1.1e-3 : 0.23 * std::pow(1e-3, k % 5);
                    const code c(
                        k, p, epsilon, planner, 0, planner == "sparse" ? k % 3 * 4 : 0);
                    for (int i = 0; i < 6; ++i) {
                        check_message(c, i < 4 ? p : 0.35);
                    }
                }
            }
        }
        // Or the look-ahead rule would have been checked on single symbols alone.
        CPPUNIT_ASSERT(d_longest_proven >= 4);
    }

    void soft_decisions_agree_with_bayes()
    {
        for (const int soft_bits : { 2, 3 }) {
            for (const auto& planner : planners_for(soft_bits)) {
                for (int k = 1; k <= 10; ++k) {
                    for (const double p : { 0.002, 0.104, 0.3 }) {
                        const double epsilon =
                            k % 2 ? 1.1e-3 : 0.23 * std::pow(1e-3, k % 5);
                        const double cost = planner == "sparse" ? k % 3 * 8 : 0;
                        for (const double rate : { 0.0, 0.0, 0.3, 2.5 }) {
                            const code c(
                                k, p, epsilon, planner, 0, cost, rate, soft_bits);
                            check_message(c, p);
                            check_message(c, 0.3);
                        }
                    }
                }
            }
        }
    }

    void causal_arrival_agrees_with_bayes()
    {
        for (const auto& planner : planners_for(1)) {
            for (double rate : { 0.1, 0.25, 0.4, 0.75, 1.0, 3.0 }) {
                for (int k : { 2, 5, 9 }) {
                    const code c(k, k == 5 ? 0.03 : 0.11, 1.1e-3, planner, 0, 0, rate);
                    for (int i = 0; i < 5; ++i) {
                        check_message(c, c.p());
                    }
                }
            }
        }
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_brute_force);

} // namespace gr::posterior::testing
