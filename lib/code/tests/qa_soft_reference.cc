// SPDX-License-Identifier: GPL-3.0-or-later

#include "testing/measure.h"
#include <array>
#include <cmath>
#include <cppunit/extensions/HelperMacros.h>

namespace gr::posterior::testing {

//! Symbols, rounds and errors with soft decisions, against targets and against hard ones.
class qa_soft_reference : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_soft_reference);
    CPPUNIT_TEST(sparse_meets_its_targets);
    CPPUNIT_TEST(sparse_is_as_near_capacity_on_random_codes);
    CPPUNIT_TEST(round_cost_buys_rounds);
    CPPUNIT_TEST(zeros_do_as_well_as_random_bits);
    CPPUNIT_TEST_SUITE_END();

    static code sparse(int k, double esn0, int soft_bits, double round_cost = 0)
    {
        return code(k, crossover_at(esn0), 1e-3, "sparse", 0, round_cost, 0, soft_bits);
    }

    void sparse_meets_its_targets()
    {
        struct target {
            int soft_bits;
            double esn0;
            double symbols;
            double rounds;
        };
        for (const auto& [soft_bits, esn0, symbols, rounds] : { target{ 2, -4, 262, 9.4 },
                                                                { 2, -1, 163, 6.5 },
                                                                { 2, 2, 118, 4.5 },
                                                                { 3, -4, 248, 9.0 },
                                                                { 3, -1, 157.5, 6.3 },
                                                                { 3, 2, 116, 4.4 } }) {
            const figures ours = measure(sparse(96, esn0, soft_bits), 100000);
            CPPUNIT_ASSERT(ours.symbols.mean() <= symbols &&
                           ours.rounds.mean() <= rounds);
            CPPUNIT_ASSERT(ours.errors.mean() <= 1e-3);
        }
    }

    // The targets above are up to 4.1 bits, at capacity, more than the message.
    void sparse_is_as_near_capacity_on_random_codes()
    {
        bit_source draw(9);
        for (int i = 0; i < 24; ++i) {
            const int k = static_cast<int>(std::pow(512, draw.uniform()));
            const code c = sparse(k, -6 + 14 * draw.uniform(), 2 + i % 2);
            const average symbols = measure(c, 10000000 / (k * k + 2000)).symbols;
            CPPUNIT_ASSERT_MESSAGE(describe(c),
                                   symbols.mean() <=
                                       (k + 4.1) / c.capacity() + 3 * symbols.error());
        }
    }

    // The reference is an independent prototype. What counts is the sum that both
    // minimise.
    void round_cost_buys_rounds()
    {
        for (const auto& [cost, symbols, rounds] :
             { std::array{ 4.0, 161.4, 4.70 }, { 20, 172.3, 3.55 } }) {
            const figures ours = measure(sparse(96, -1, 3, cost), 20000);
            CPPUNIT_ASSERT(ours.symbols.mean() + cost * ours.rounds.mean() <=
                           symbols + cost * rounds +
                               3 * (ours.symbols.error() + cost * ours.rounds.error()));
        }
    }

    // An erased bit enters the rank as it is, but for its pseudo-random sign.
    void zeros_do_as_well_as_random_bits()
    {
        const code c = sparse(32, -4, 3);
        bit_source noise(4);
        average excess;
        for (int i = 0; i < 10000; ++i) {
            excess.add(run_trial(c, bits(32, 0), c.p(), noise).symbols -
                       run_trial(c, noise.draw(32), c.p(), noise).symbols);
        }
        CPPUNIT_ASSERT_DOUBLES_EQUAL(0, excess.mean(), 3 * excess.error());
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_soft_reference);

} // namespace gr::posterior::testing
