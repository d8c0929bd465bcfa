// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_BENCH_CHANNEL_H
#define INCLUDED_POSTERIOR_BENCH_CHANNEL_H

#include "testing/trial.h"
#include <string>
#include <vector>

namespace gr::posterior::bench {

using testing::bit_source;
using testing::bits;

//! BPSK in Gaussian noise, heard as hard decisions or as exact LLRs.
struct channel {
    static channel binary_symmetric(double p);
    static channel gaussian(double esn0);

    //! The LLRs, ln P(1) / P(0), that the receiver has of \p symbols.
    std::vector<float> carry(const bits& symbols, bit_source& noise) const;

    double capacity() const;
    double bhattacharyya() const;

    std::string name; //!< as it appears in a benchmark's
    double p;         //!< the crossover probability of hard decisions
    bool soft;
};

} // namespace gr::posterior::bench

#endif
