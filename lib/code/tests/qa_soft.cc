// SPDX-License-Identifier: GPL-3.0-or-later

#include "testing/check_error.h"
#include "testing/trial.h"
#include <algorithm>
#include <array>
#include <cmath>
#include <cppunit/extensions/HelperMacros.h>
#include <cstddef>
#include <cstdint>
#include <random>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

namespace gr::posterior::testing {

//! Soft decisions: the quantiser, and the code on long messages and odd channels.
class qa_soft : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_soft);
    CPPUNIT_TEST(quantisers_match_the_reference);
    CPPUNIT_TEST(cells_have_their_llr_at_any_p);
    CPPUNIT_TEST(measured_llrs_match_the_reliabilities);
    CPPUNIT_TEST(llrs_that_are_no_numbers_are_defined);
    CPPUNIT_TEST(round_trips_at_the_width_boundaries);
    CPPUNIT_TEST(round_trips_at_the_ends_of_the_ranges);
    CPPUNIT_TEST(any_mix_of_cells_decodes);
    CPPUNIT_TEST(first_confidence_follows_the_formula);
    CPPUNIT_TEST(signs_of_erasures_are_ignored);
    CPPUNIT_TEST(bad_arguments_are_named);
    CPPUNIT_TEST_SUITE_END();

    bit_source d_noise{ 8 };

    static code soft_code(int k,
                          double p,
                          int soft_bits,
                          const std::string& planner = "sed",
                          double epsilon = 1e-9)
    {
        return code(k, p, epsilon, planner, 0, 0, 0, soft_bits);
    }

    void check_round_trip(const code& c)
    {
        const trial result = run_trial(c, d_noise.draw(c.k()), c.p(), d_noise);
        CPPUNIT_ASSERT_MESSAGE(describe(c), result.correct && result.ends_agree);
    }

    //! The least LLR in each cell, and then a very large one, found from outside.
    static std::vector<double> edges_of(const code& c)
    {
        std::vector<double> edges{ 0 };
        while (edges.size() < c.reliabilities().size()) {
            float low = 0;
            float high = 100;
            for (int i = 0; i < 40; ++i) {
                const float middle = (low + high) / 2;
                (c.quantise({ middle })[0] / 2U >= edges.size() ? high : low) = middle;
            }
            edges.push_back(high);
        }
        edges.push_back(1000);
        return edges;
    }

    // The reference is an independent solution of the same conditions.
    void quantisers_match_the_reference()
    {
        struct row {
            double esn0;
            int soft_bits;
            double capacity;
            double step;
        };
        for (const auto& [esn0, soft_bits, capacity, step] :
             { row{ -4, 2, 0.382, 0.5732 },
               { -1, 2, 0.611, 0.8309 },
               { 2, 2, 0.840, 1.2336 },
               { -4, 3, 0.402, 0.7444 },
               { -1, 3, 0.631, 1.0387 },
               { 2, 3, 0.853, 1.4804 } }) {
            const code c = soft_code(8, crossover_at(esn0), soft_bits);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(capacity, c.capacity(), 5e-4);
            // With three bits the step is free, and capacity flat in it.
            CPPUNIT_ASSERT_DOUBLES_EQUAL(
                step, c.reliabilities().back() / 4, soft_bits == 2 ? 5e-5 : 0.01);
        }
        CPPUNIT_ASSERT_DOUBLES_EQUAL(
            std::log(0.89 / 0.11), code().reliabilities().at(0), 1e-14);
    }

    void cells_have_their_llr_at_any_p()
    {
        for (int i = 0; i <= 200; ++i) {
            const double esn0 = -21 + 31.5 * i / 200; // p from 0.4498 to 1.1e-6
            const double mean = 4 * std::pow(10, esn0 / 10);
            const auto above = [mean](double x) {
                return std::erfc(x / std::sqrt(4 * mean)) / 2;
            };
            double capacity = code(1, crossover_at(esn0)).capacity();
            for (const int soft_bits : { 2, 3 }) {
                const code c = soft_code(1, crossover_at(esn0), soft_bits);
                const auto edge = edges_of(c);
                for (size_t cell = soft_bits - 2; cell + 1 < edge.size(); ++cell) {
                    const double right =
                        above(edge[cell] - mean) - above(edge[cell + 1] - mean);
                    const double wrong =
                        above(edge[cell] + mean) - above(edge[cell + 1] + mean);
                    CPPUNIT_ASSERT_DOUBLES_EQUAL(
                        std::log(right / wrong), c.reliabilities()[cell], 1e-5);
                }
                CPPUNIT_ASSERT_GREATER(std::exchange(capacity, c.capacity()),
                                       c.capacity());
            }
        }
    }

    void measured_llrs_match_the_reliabilities()
    {
        std::mt19937_64 random(1);
        for (const double esn0 : { -6.0, -1.0, 3.0 }) {
            const double mean = 4 * std::pow(10, esn0 / 10);
            std::normal_distribution<float> llr_of_one(mean, std::sqrt(2 * mean));
            std::vector<float> llrs(1000000);
            std::generate(llrs.begin(), llrs.end(), [&] { return llr_of_one(random); });
            for (const int soft_bits : { 1, 2, 3 }) {
                const code c = soft_code(1, crossover_at(esn0), soft_bits);
                std::array<double, 8> seen{};
                for (const uint8_t symbol : c.quantise(llrs)) {
                    ++seen.at(symbol);
                }
                for (size_t cell = soft_bits == 3; cell < c.reliabilities().size();
                     ++cell) {
                    const double right = seen[2 * cell + 1];
                    const double wrong = seen[2 * cell];
                    CPPUNIT_ASSERT_DOUBLES_EQUAL(c.reliabilities()[cell],
                                                 std::log(right / wrong),
                                                 4 * std::sqrt(1 / right + 1 / wrong));
                }
            }
        }
    }

    void llrs_that_are_no_numbers_are_defined()
    {
        const std::vector<float> odd{ NAN, -NAN, 0, -0.0F, INFINITY, -INFINITY };
        CPPUNIT_ASSERT(soft_code(1, 0.1, 1).quantise(odd) == (bits{ 0, 0, 0, 0, 1, 0 }));
        CPPUNIT_ASSERT(soft_code(1, 0.1, 2).quantise(odd) == (bits{ 0, 0, 0, 0, 3, 2 }));
        CPPUNIT_ASSERT(soft_code(1, 0.1, 3).quantise(odd) == (bits{ 0, 0, 0, 0, 7, 6 }));
    }

    void round_trips_at_the_width_boundaries()
    {
        for (const auto& planner : planners_for(3)) {
            for (const int k : { 1, 17, 63, 64, 65, 126, 127, 128, 300, 1024 }) {
                for (int i = 0; i < (k < 200 ? 8 : 2); ++i) {
                    const double rate = i >= 6 ? 0.8 : 0;
                    check_round_trip(
                        code(k, 0.104, 1e-9, planner, 0, 0, rate, 2 + i % 2));
                }
            }
        }
    }

    void round_trips_at_the_ends_of_the_ranges()
    {
        for (const int soft_bits : { 2, 3 }) {
            for (const auto& [k, p] :
                 { std::pair{ 1, 1e-6 }, { 1024, 1e-6 }, { 1, 0.45 }, { 59, 0.45 } }) {
                check_round_trip(soft_code(k, p, soft_bits, "sparse", 1e-15));
            }
        }
        check_round_trip(soft_code(1024, 0.29, 3, "sparse", 1e-15));
    }

    // All erasures flatten the posterior past the range of a double, and long runs of the
    // top cell give distances that overflow a byte.
    void any_mix_of_cells_decodes()
    {
        for (int i = 0; i < 120; ++i) {
            const int k = i < 6 ? 1024 : 1 + static_cast<int>(200 * d_noise.uniform());
            const auto planner = i % 4 ? "sparse" : i % 8 ? "sed" : "sead";
            const code c(
                k, 0.11 + 0.1 * (i % 2), 1e-12, planner, 0, i % 4 == 3 ? 100 : 0, 0, 3);
            const bits message = d_noise.draw(k);
            auto sender = c.encoder(message);
            auto receiver = c.decoder();
            for (int round = 0; !receiver.done(); ++round) {
                bits received = sender.next_block();
                const int cell = round == 0 ? i % 3 : round < 4 ? (i / 3 + round) % 4 : 3;
                for (auto& symbol : received) {
                    symbol =
                        2 * cell + (cell == 0 ? 0
                                              : symbol ^ (d_noise.uniform() <
                                                          0.2 / (cell * cell * cell)));
                }
                receiver.receive(received);
                sender.feedback(received);
                CPPUNIT_ASSERT(receiver.confidence() >= 0 && round < 10000);
            }
            CPPUNIT_ASSERT_MESSAGE(describe(c),
                                   sender.correct() && receiver.message() == message);
        }
    }

    // The classes that are not counted may take up to epsilon / 64 off it.
    void first_confidence_follows_the_formula()
    {
        for (const int k : { 1, 16, 17, 96, 126, 127, 1024 }) {
            for (const double epsilon : { 1e-9, 1e-3 }) {
                const code c = soft_code(k, 0.104, 2 + k % 2, "sparse", epsilon);
                const bits received = d_noise.carry(c, d_noise.draw(k), c.p());
                double expected = 1;
                for (const uint8_t symbol : received) {
                    expected /= 1 + std::exp(-c.reliabilities()[symbol >> 1]);
                }
                auto receiver = c.decoder();
                receiver.receive(received);
                CPPUNIT_ASSERT_DOUBLES_EQUAL(1 - epsilon / 1000,
                                             receiver.confidence() / expected,
                                             epsilon / 1000 + 1e-12);
            }
        }
    }

    void signs_of_erasures_are_ignored()
    {
        const code c = soft_code(96, 0.104, 3, "sparse");
        for (int i = 0; i < 20; ++i) {
            const bits message = d_noise.draw(96);
            auto sender = c.encoder(message);
            auto receiver = c.decoder();
            while (!receiver.done()) {
                bits received = d_noise.carry(c, sender.next_block(), c.p());
                receiver.receive(received);
                for (auto& symbol : received) {
                    symbol ^= symbol < 2;
                }
                sender.feedback(received);
            }
            CPPUNIT_ASSERT(sender.correct() && receiver.message() == message);
        }
    }

    void bad_arguments_are_named()
    {
        const auto check = check_error<std::invalid_argument>;
        check("soft_bits = 0 is outside its range, 1 to 3", [] { soft_code(8, 0.1, 0); });
        check("soft_bits = 4", [] { soft_code(8, 0.1, 4); });
        check("its proof holds for hard decisions alone",
              [] { soft_code(8, 0.1, 2, "lookahead"); });
        check("received[1] = 4, but must be 0 to 3", [] {
            soft_code(2, 0.1, 2).decoder().receive({ 3, 4 });
        });
        check("received[0] = 8, but must be 0 to 7",
              [] { soft_code(1, 0.1, 3).encoder({ 0 }).feedback({ 8 }); });
        check("bits[0] = 2, but must be 0 or 1",
              [] { soft_code(1, 0.1, 3).encoder({ 2 }); });
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_soft);

} // namespace gr::posterior::testing
