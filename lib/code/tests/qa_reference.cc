// SPDX-License-Identifier: GPL-3.0-or-later

#include "testing/measure.h"
#include <cmath>
#include <cppunit/extensions/HelperMacros.h>
#include <gnuradio/posterior/bounds.h>
#include <utility>

namespace gr::posterior::testing {

//! Symbols, rounds and errors, against the bound and against figures obtained elsewhere.
class qa_reference : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_reference);
    CPPUNIT_TEST(lookahead_meets_the_reference);
    CPPUNIT_TEST(sparse_meets_its_targets);
    CPPUNIT_TEST(sparse_keeps_the_bound_on_random_codes);
    CPPUNIT_TEST(round_cost_buys_rounds);
    CPPUNIT_TEST(causal_times_meet_the_reference);
    CPPUNIT_TEST(zeros_do_as_well_as_random_bits);
    CPPUNIT_TEST_SUITE_END();

    static constexpr double epsilon = 1e-3;
    static constexpr double half = 0.110028;           //!< p at capacity 0.5
    static constexpr double three_quarters = 0.041693; //!< p at capacity 0.75

    struct cell {
        double p;
        int k;
        double bound;   //!< the paper's bound on the mean symbols (tau_B)
        double symbols; //!< an independent implementation of lookahead, D <= 12
        double rounds;
        double sparse_rounds; //!< the target for sparse
    };
    static constexpr cell cells[] = {
        { half, 16, 38.99, 34.9, 11.7, 4.1 },
        { half, 32, 71.08, 66.7, 15.3, 5.5 },
        { half, 64, 135.08, 131.0, 20.3, 7.5 },
        { half, 96, 199.08, 195.0, 24.1, 8.8 },
        { three_quarters, 16, 24.58, 23.2, 6.3, 3.45 },
        { three_quarters, 32, 47.10, 44.4, 7.7, 3.6 },
        { three_quarters, 64, 89.91, 87.0, 9.2, 4.7 },
        { three_quarters, 96, 132.59, 129.6, 11.0, 5.3 },
    };

    void lookahead_meets_the_reference()
    {
        // The standard error is then at most 0.15, under a third of the allowance.
        for (const cell& reference : cells) {
            const code c(reference.k, reference.p, epsilon, "lookahead", 12);
            const figures ours = measure(c, 40000);
            CPPUNIT_ASSERT(ours.symbols.mean() <= reference.symbols + 0.5);
            CPPUNIT_ASSERT(ours.symbols.mean() < reference.bound);
            CPPUNIT_ASSERT(ours.rounds.mean() <= reference.rounds * 1.03);
            CPPUNIT_ASSERT(c.k() != 96 || c.p() != half || ours.block() >= 5);
        }
    }

    void sparse_meets_its_targets()
    {
        for (const cell& reference : cells) {
            const figures ours =
                measure(code(reference.k, reference.p, epsilon, "sparse"), 100000);
            CPPUNIT_ASSERT(ours.symbols.mean() <= reference.bound);
            CPPUNIT_ASSERT(ours.rounds.mean() <= reference.sparse_rounds);
            CPPUNIT_ASSERT(ours.errors.mean() <= epsilon);
        }
    }

    void sparse_keeps_the_bound_on_random_codes()
    {
        bit_source draw(5);
        for (int i = 0; i < 16; ++i) {
            // Capacities of 0.25 to 0.9.
            const code c(static_cast<int>(8 * std::pow(32, draw.uniform())),
                         0.013 + 0.2 * draw.uniform(),
                         1e-2 * std::pow(1e-7, draw.uniform()),
                         "sparse");
            const average symbols = measure(c, 20000000 / (c.k() * c.k() + 1000)).symbols;
            const double bound = bounds(c.k(), c.p(), c.epsilon()).systematic;
            CPPUNIT_ASSERT_MESSAGE(describe(c),
                                   symbols.mean() <= bound + 3 * symbols.error());
        }
    }

    void round_cost_buys_rounds()
    {
        const figures ours = measure(code(96, half, epsilon, "sparse", 0, 6), 20000);
        CPPUNIT_ASSERT(ours.rounds.mean() <= 6 && ours.symbols.mean() <= 210);
    }

    void causal_times_meet_the_reference()
    {
        // The first bit arrives at time 0 and no slot is idle: time is counted in
        // symbols.
        for (const auto& [rate, time] : { std::pair{ 0.25, 385.5 },
                                          { 0.4, 246.9 },
                                          { 0.5, 210.3 },
                                          { 0.75, 195.4 } }) {
            const code c(96, half, epsilon, "lookahead", 0, 0, rate);
            CPPUNIT_ASSERT(measure(c, 3000).symbols.mean() <= time + 2);
        }
    }

    void zeros_do_as_well_as_random_bits()
    {
        // Not just on average: the same noise gives the same course.
        for (const auto& planner : planners_for(1)) {
            const code c(96, half, epsilon, planner);
            bit_source source(4);
            for (int seed = 0; seed < 100; ++seed) {
                bit_source noise(seed);
                bit_source same_noise(seed);
                const trial zeros = run_trial(c, bits(96, 0), half, noise);
                const trial random = run_trial(c, source.draw(96), half, same_noise);
                CPPUNIT_ASSERT_EQUAL(zeros.symbols, random.symbols);
                CPPUNIT_ASSERT_EQUAL(zeros.rounds, random.rounds);
                CPPUNIT_ASSERT_EQUAL(zeros.correct, random.correct);
            }
        }
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_reference);

} // namespace gr::posterior::testing
