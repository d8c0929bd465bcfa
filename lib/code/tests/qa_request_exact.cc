// SPDX-License-Identifier: GPL-3.0-or-later

#include "code/channel/llr.h"
#include "code/message.h"
#include "code/request/trellis.h"
#include "testing/trial.h"
#include <algorithm>
#include <cmath>
#include <cppunit/extensions/HelperMacros.h>
#include <cstddef>
#include <memory>
#include <numeric>
#include <utility>
#include <vector>

namespace gr::posterior::testing {
namespace {

//! Bayes' rule over all messages. It knows nothing of trellises: each message has an
//! encoder of its own, which is given the decoder's answers.
class all_messages
{
public:
    explicit all_messages(const code& c) : d_log_weights(size_t{ 1 } << c.k())
    {
        for (size_t number = 0; number < d_log_weights.size(); ++number) {
            bits message(c.k());
            unpack_word(number, c.k(), message.data());
            auto& sender =
                d_senders.emplace_back(detail::make_encoder(*detail::model::of(c)));
            sender->start(detail::model::of(c));
            sender->supply(message.data(), c.k());
        }
    }

    void update(const std::vector<float>& llrs, const bits& answer)
    {
        bits block(llrs.size());
        for (size_t number = 0; number < d_senders.size(); ++number) {
            d_senders[number]->write_block(block.data());
            d_senders[number]->feedback(answer.data());
            d_log_weights[number] +=
                std::inner_product(block.begin(), block.end(), llrs.begin(), 0.0);
        }
    }

    std::vector<double> posterior() const
    {
        const double top = *std::max_element(d_log_weights.begin(), d_log_weights.end());
        std::vector<double> result;
        for (const double log_weight : d_log_weights) {
            result.push_back(std::exp(log_weight - top));
        }
        const double total = std::accumulate(result.begin(), result.end(), 0.0);
        for (double& probability : result) {
            probability /= total;
        }
        return result;
    }

private:
    std::vector<std::unique_ptr<detail::message_encoder>> d_senders;
    std::vector<double> d_log_weights;
};

} // namespace

//! The request code's arithmetic, against sums that use no trellis.
class qa_request_exact : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_request_exact);
    CPPUNIT_TEST(the_posterior_is_that_of_all_messages);
    CPPUNIT_TEST(every_instruction_set_gives_the_same_bits);
    CPPUNIT_TEST(llr_arithmetic_matches_the_library);
    CPPUNIT_TEST(capacity_matches_published_values);
    CPPUNIT_TEST_SUITE_END();

    bit_source d_noise{ 5 };

    static void compare(const decoder& receiver, const std::vector<double>& exact, int k)
    {
        const double best = *std::max_element(exact.begin(), exact.end());
        double entropy = 0;
        for (const double p : exact) {
            entropy -= p > 0 ? p * std::log2(p) : 0;
        }
        // Ties may go either way, so the leader is judged by its probability.
        const double leader = exact[pack_word(receiver.message().data(), k)];
        CPPUNIT_ASSERT_DOUBLES_EQUAL(best, leader, 1e-5 * best);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(best, receiver.confidence(), 1e-5 * best);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(entropy, receiver.entropy(), 1e-4);
    }

    void the_posterior_is_that_of_all_messages()
    {
        int open_rounds = 0;
        for (int trial = 0; trial < 960; ++trial) {
            // Most channels are worse than the code's, so that messages take many rounds.
            const int k = 1 + trial % 12;
            const code c(k, 0.01 + 0.2 * d_noise.uniform(), 1e-9, "request");
            const double p = 0.05 + 0.3 * d_noise.uniform();
            all_messages exact(c);
            auto sender = c.encoder(d_noise.draw(k));
            auto receiver = c.decoder();
            compare(receiver, exact.posterior(), k);
            while (!sender.done()) {
                const auto llrs = trial % 5 ? d_noise.llrs(sender.next_block(), p)
                                            : d_noise.hard_llrs(sender.next_block(), p);
                receiver.receive_llrs(llrs);
                sender.feedback(receiver.answer());
                exact.update(llrs, receiver.answer());
                compare(receiver, exact.posterior(), k);
                open_rounds += receiver.confidence() < 0.5;
            }
        }
        CPPUNIT_ASSERT_GREATER(300, open_rounds);
    }

    void every_instruction_set_gives_the_same_bits()
    {
        using namespace detail::request;
        for (int trial = 0; trial < 60; ++trial) {
            std::vector<branch_weights> steps(memory + 1 + 5 * trial);
            const double scale = std::pow(100, d_noise.uniform()); // up to every limit
            for (auto& step : steps) {
                for (int g = 0; g < generator_count && d_noise.uniform() < 0.8; ++g) {
                    step.add(g, static_cast<float>(scale * (d_noise.uniform() - 0.5)));
                }
            }
            const auto results = [&steps](detail::simd::level set) {
                trellis paths(set);
                std::vector<double> all;
                paths.find_likely(steps);
                paths.locate_doubt(all);
                paths.find_likeliest(steps);
                all.insert(all.end(), { paths.probability(), paths.entropy() });
                return all;
            };
            const auto plain = results(detail::simd::level::off);
            for (const auto set : detail::simd::available()) {
                CPPUNIT_ASSERT_MESSAGE(name_of(set), results(set) == plain); // so no NaN
            }
        }
    }

    void llr_arithmetic_matches_the_library()
    {
        detail::llr_sums sums;
        double equivocation = 0;
        double bhattacharyya = 0;
        for (int i = 0; i <= 20000; ++i) {
            const float size = static_cast<float>(i) / 1000;
            const double odds = std::exp(-1.0 * size);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(odds, detail::odds_of_error(size), 3e-7 * odds);
            const double p = odds / (1 + odds);
            equivocation -= p * std::log2(p) + (1 - p) * std::log2(1 - p);
            bhattacharyya += 1 / std::cosh(size / 2.0);
            sums.add(&size, 1);
        }
        CPPUNIT_ASSERT_DOUBLES_EQUAL(
            equivocation, sums.equivocation, 1e-3 * equivocation);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(
            bhattacharyya, sums.bhattacharyya, 1e-3 * bhattacharyya);
    }

    // Shannon's limits for BPSK: rate 1/2 at an Eb/N0 of 0.187 dB, and 1/3 at -0.495 dB.
    void capacity_matches_published_values()
    {
        for (const auto& [rate, ebn0] :
             { std::pair{ 0.5, 0.187 }, { 1.0 / 3, -0.495 } }) {
            const double p = crossover_at(ebn0 + 10 * std::log10(rate));
            CPPUNIT_ASSERT_DOUBLES_EQUAL(
                rate, code(96, p, 1e-3, "request").capacity(), 1e-4);
        }
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_request_exact);

} // namespace gr::posterior::testing
