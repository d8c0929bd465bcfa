// SPDX-License-Identifier: GPL-3.0-or-later

#include "testing/check_error.h"
#include "testing/trial.h"
#include <algorithm>
#include <cmath>
#include <cppunit/extensions/HelperMacros.h>
#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <functional>
#include <limits>
#include <stdexcept>
#include <vector>

namespace gr::posterior::testing {
namespace {

using llrs = std::vector<float>;
using channel = std::function<llrs(const bits&)>;

code request_code(int k, double p, double epsilon = 1e-3, double round_cost = 0)
{
    return code(k, p, epsilon, "request", 0, round_cost);
}

struct figures {
    average symbols, rounds, feedback, errors;
};

} // namespace

//! The request code through the public interface.
class qa_request : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_request);
    CPPUNIT_TEST(it_meets_its_targets);
    CPPUNIT_TEST(every_code_delivers);
    CPPUNIT_TEST(the_same_loop_serves_the_codes_that_echo);
    CPPUNIT_TEST(errors_stay_under_epsilon);
    CPPUNIT_TEST(p_only_sizes_the_blocks);
    CPPUNIT_TEST(dearer_rounds_are_fewer);
    CPPUNIT_TEST(spoiled_llrs_only_cost_symbols);
    CPPUNIT_TEST(llrs_of_the_wrong_scale_get_there);
    CPPUNIT_TEST(any_answer_gives_a_block_of_bounded_length);
    CPPUNIT_TEST(misuse_is_refused_and_changes_nothing);
    CPPUNIT_TEST_SUITE_END();

    bit_source d_noise{ 3 };

    channel gaussian(double p)
    {
        return [this, p](const bits& block) { return d_noise.llrs(block, p); };
    }

    figures measure(const code& c, const channel& carry, int messages)
    {
        figures sum;
        for (int i = 0; i < messages; ++i) {
            const bits message = d_noise.draw(c.k());
            auto sender = c.encoder(message);
            auto receiver = c.decoder();
            int rounds = 0;
            const auto cost = run_dialogue(sender, receiver, [&](const bits& block) {
                CPPUNIT_ASSERT_MESSAGE(describe(c), ++rounds < 1000);
                return carry(block);
            });
            sum.symbols.add(cost.symbols);
            sum.rounds.add(cost.rounds);
            sum.feedback.add(cost.answer_symbols);
            sum.errors.add(receiver.message() != message);
        }
        return sum;
    }

    void it_meets_its_targets()
    {
        struct target {
            const char* name;
            double p, round_cost;
            bool hard;
            double symbols, rounds, feedback;
        };
        for (const target& t :
             { target{ "-4 dB", crossover_at(-4), 0, false, 254, 5.0, 105 },
               target{ "-1 dB", crossover_at(-1), 0, false, 160, 3.5, 60 },
               target{ "2 dB", crossover_at(2), 0, false, 116, 3.3, 42 },
               target{
                   "-1 dB, round_cost 200", crossover_at(-1), 200, false, 197, 1.15, 35 },
               target{ "BSC, p = 0.11", 0.11, 0, true, 211, 4.6, 95 } }) {
            const channel hard = [&](const bits& block) {
                return d_noise.hard_llrs(block, t.p);
            };
            const figures sum = measure(request_code(96, t.p, 1e-3, t.round_cost),
                                        t.hard ? hard : gaussian(t.p),
                                        100000);
            std::printf(
                "\n%s: %.1f +- %.2f symbols, %.2f rounds, %.1f bits back, FER %.5f",
                t.name,
                sum.symbols.mean(),
                sum.symbols.error(),
                sum.rounds.mean(),
                sum.feedback.mean(),
                sum.errors.mean());
            CPPUNIT_ASSERT_LESSEQUAL(t.symbols, sum.symbols.mean());
            CPPUNIT_ASSERT_LESSEQUAL(t.rounds, sum.rounds.mean());
            CPPUNIT_ASSERT_LESSEQUAL(t.feedback, sum.feedback.mean());
            CPPUNIT_ASSERT_LESS(1e-3, sum.errors.mean());
        }
    }

    void every_code_delivers()
    {
        for (int k = 1; k <= 1024; k += 1 + k / 40) {
            for (const double p : { 1e-6, 0.03, k < 59 ? 0.45 : 0.29 }) {
                const code c = request_code(k, p, 1e-15, k % 3 ? 0 : 1000);
                const figures sum = measure(c, gaussian(p), 2);
                CPPUNIT_ASSERT_EQUAL_MESSAGE(describe(c), 0.0, sum.errors.mean());
            }
        }
        CPPUNIT_ASSERT_EQUAL(
            0.0, measure(request_code(1024, 0.29), gaussian(0.29), 2).errors.mean());
    }

    void the_same_loop_serves_the_codes_that_echo()
    {
        for (const int soft_bits : { 1, 2, 3 }) {
            for (const auto& planner : planners_for(soft_bits)) {
                const code c(24, 0.11, 1e-9, planner, 0, 0, 0, soft_bits);
                const bits message = d_noise.draw(c.k());
                auto sender = c.encoder(message);
                auto receiver = c.decoder();
                while (!sender.done()) {
                    const llrs heard = d_noise.llrs(sender.next_block(), c.p());
                    receiver.receive_llrs(heard);
                    CPPUNIT_ASSERT(receiver.answer() == c.quantise(heard));
                    sender.feedback(receiver.answer());
                }
                CPPUNIT_ASSERT(receiver.done() && receiver.message() == message);
            }
        }
    }

    // So large an epsilon that the errors can be counted. With LLRs that say nothing but
    // are sure of it, the first hashes may still match; after those hardly any does.
    void errors_stay_under_epsilon()
    {
        constexpr int messages = 4000;
        for (const double epsilon : { 0.25, 0.03 }) {
            const code c = request_code(32, 0.2, epsilon);
            const double fer = measure(c, gaussian(0.2), messages).errors.mean();
            CPPUNIT_ASSERT(fer > 0 && fer < epsilon);

            int matches = 0;
            for (int i = 0; i < messages; ++i) {
                auto sender = c.encoder(d_noise.draw(c.k()));
                auto receiver = c.decoder();
                for (int round = 0; round < 20 && !sender.done(); ++round) {
                    receiver.receive_llrs(
                        d_noise.llrs(d_noise.draw(receiver.block_length()), 1e-6));
                    sender.feedback(receiver.answer());
                }
                matches += sender.done();
            }
            CPPUNIT_ASSERT_LESS(2 * epsilon * messages, 1.0 * matches);
        }
    }

    void p_only_sizes_the_blocks()
    {
        const double p = crossover_at(-4);
        const double matched =
            measure(request_code(96, p), gaussian(p), 2000).symbols.mean();
        const figures surprised = measure(request_code(96, 1e-6), gaussian(p), 2000);
        CPPUNIT_ASSERT_LESS(1.03 * matched, surprised.symbols.mean());

        // Half of the symbols erased, and the rest certain: a capacity of one half.
        const channel erasing = [this](const bits& block) {
            llrs heard;
            for (const uint8_t bit : block) {
                heard.push_back(d_noise.uniform() < 0.5 ? 0 : bit ? INFINITY : -INFINITY);
            }
            return heard;
        };
        const figures erased = measure(request_code(96, 0.11, 1e-9), erasing, 2000);
        CPPUNIT_ASSERT_LESS(96 / 0.5 / 0.9, erased.symbols.mean());
        CPPUNIT_ASSERT_EQUAL(0.0, erased.errors.mean());
    }

    void dearer_rounds_are_fewer()
    {
        for (const int k : { 16, 96, 400 }) {
            std::vector<figures> costs;
            const std::vector<double> prices{ 0, 16, 256 };
            costs.reserve(prices.size());
            for (const double price : prices) {
                costs.push_back(
                    measure(request_code(k, 0.11, 1e-3, price), gaussian(0.11), 1000));
            }
            for (size_t own = 0; own < prices.size(); ++own) {
                const auto total = [&](const figures& f) {
                    return f.symbols.mean() + prices[own] * f.rounds.mean();
                };
                for (const figures& other : costs) {
                    CPPUNIT_ASSERT(total(costs[own]) <= total(other));
                }
            }
        }
    }

    void spoiled_llrs_only_cost_symbols()
    {
        constexpr float huge = std::numeric_limits<float>::max();
        const std::vector<std::function<float(float)>> spoilers{
            [](float) { return NAN; },
            [](float) { return INFINITY; },
            [](float llr) { return llr > 0 ? -huge : huge; },
            [](float llr) { return -llr; },
            [this](float llr) { return d_noise.uniform() < 0.05 ? -INFINITY : llr; },
            [](float) { return std::numeric_limits<float>::denorm_min(); },
        };
        for (const int k : { 1, 12, 96, 500 }) {
            const code c = request_code(k, 0.11, 1e-9);
            for (int trial = 0; trial < 120; ++trial) {
                const bits message = d_noise.draw(k);
                auto sender = c.encoder(message);
                auto receiver = c.decoder();
                int spoiled_rounds = 1 + trial / 6 % 4;
                int good_rounds = 0;
                size_t good_symbols = 0;
                run_dialogue(sender, receiver, [&](const bits& block) {
                    llrs heard = d_noise.llrs(block, c.p());
                    if (spoiled_rounds-- > 0) {
                        std::transform(heard.begin(),
                                       heard.end(),
                                       heard.begin(),
                                       spoilers[trial % spoilers.size()]);
                    } else {
                        good_symbols += block.size();
                        CPPUNIT_ASSERT_LESS(200, ++good_rounds);
                    }
                    CPPUNIT_ASSERT(receiver.confidence() >= 0 &&
                                   receiver.confidence() < 1 + 1e-9);
                    return heard;
                });
                CPPUNIT_ASSERT(receiver.message() == message);
                // The link gives a message up at this length.
                CPPUNIT_ASSERT_LESS(8 * (k + 64) / c.capacity(), 1.0 * good_symbols);
            }
        }
    }

    void llrs_of_the_wrong_scale_get_there()
    {
        for (const float scale : { 0.1F, 10.0F, 1e30F }) {
            const channel scaled = [&](const bits& block) {
                llrs heard = d_noise.llrs(block, 0.25);
                for (float& llr : heard) {
                    llr *= scale;
                }
                return heard;
            };
            CPPUNIT_ASSERT_EQUAL(
                0.0, measure(request_code(96, 0.25, 1e-9), scaled, 50).errors.mean());
        }
    }

    void any_answer_gives_a_block_of_bounded_length()
    {
        for (const int k : { 1, 96, 1024 }) {
            const code c = request_code(k, 0.2, 1e-15);
            auto sender = c.encoder(d_noise.draw(k));
            for (int round = 0; round < 100; ++round) {
                // Exactly one beginning of any string is an answer.
                const bits anything = d_noise.flip(bits(400), round % 5 / 4.0);
                for (bits answer;; answer.push_back(anything.at(answer.size()))) {
                    try {
                        sender.feedback(answer);
                        break;
                    } catch (const std::invalid_argument&) {
                    }
                }
                const auto length = static_cast<double>(sender.next_block().size());
                CPPUNIT_ASSERT(length >= 1 && length <= 3 * (k + 16) / c.capacity());
            }
        }
    }

    void misuse_is_refused_and_changes_nothing()
    {
        using std::invalid_argument;
        check_error<invalid_argument>("max_block = 8: its decoder",
                                      [] { return code(96, 0.1, 1e-3, "request", 8); });
        check_error<invalid_argument>("source_rate = 0.5: its first", [] {
            return code(96, 0.1, 1e-3, "request", 0, 0, 0.5);
        });
        check_error<invalid_argument>("soft_bits = 3: it takes LLRs", [] {
            return code(96, 0.1, 1e-3, "request", 0, 0, 0, 3);
        });

        const code c = request_code(96, 0.01);
        const bits message = d_noise.draw(c.k());
        auto sender = c.encoder(message);
        auto receiver = c.decoder();
        const bits block = sender.next_block();
        check_error<std::logic_error>("no answer yet", [&] { receiver.answer(); });
        check_error<std::logic_error>("no classes", [&] { receiver.classes(); });
        check_error<invalid_argument>("llrs has length 1,",
                                      [&] { receiver.receive_llrs({ 1 }); });
        check_error<invalid_argument>("the decoder's answer",
                                      [&] { sender.feedback(block); });
        receiver.receive(block);
        bits answer = receiver.answer();
        answer[1] = 2;
        check_error<invalid_argument>("received[1] = 2",
                                      [&] { sender.feedback(answer); });
        sender.feedback(receiver.answer());
        CPPUNIT_ASSERT(sender.done() && sender.correct() && !receiver.done());
        CPPUNIT_ASSERT(receiver.message() == message);
        check_error<std::logic_error>("already done", [&] { sender.next_block(); });
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_request);

} // namespace gr::posterior::testing
