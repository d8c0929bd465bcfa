// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_TESTING_MEASURE_H
#define INCLUDED_POSTERIOR_TESTING_MEASURE_H

#include "testing/trial.h"
#include <cmath>
#include <cppunit/extensions/HelperMacros.h>
#include <cstdio>

namespace gr::posterior::testing {

struct figures {
    average symbols, rounds, errors, open_symbols, open_rounds;
    double block() const { return open_symbols.mean() / open_rounds.mean(); }
};

//! Sends random messages, prints the figures, and asserts that the error rate holds.
inline figures measure(const code& c, int messages)
{
    bit_source noise(3);
    figures sum;
    for (int i = 0; i < messages; ++i) {
        const trial result = run_trial(c, noise.draw(c.k()), c.p(), noise);
        sum.symbols.add(result.symbols);
        sum.rounds.add(result.rounds);
        sum.errors.add(!result.correct);
        sum.open_symbols.add(result.open_symbols);
        sum.open_rounds.add(result.open_rounds);
    }
    std::printf("\n%s: %.2f +- %.2f symbols, %.2f rounds, block %.2f, FER %.5f",
                describe(c).c_str(),
                sum.symbols.mean(),
                sum.symbols.error(),
                sum.rounds.mean(),
                sum.block(),
                sum.errors.mean());
    CPPUNIT_ASSERT(sum.errors.mean() <=
                   c.epsilon() + 3 * std::sqrt(c.epsilon() / messages));
    return sum;
}

} // namespace gr::posterior::testing

#endif
