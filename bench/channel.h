// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_BENCH_CHANNEL_H
#define INCLUDED_POSTERIOR_BENCH_CHANNEL_H

#include "qam16.h"
#include "testing/trial.h"
#include <optional>
#include <string>
#include <vector>

namespace gr::posterior::bench {

using testing::bit_source;
using testing::bits;

/*!
 * \brief Coded bits in Gaussian noise, heard as hard decisions or as exact LLRs.
 *
 * Gray QPSK needs no channel of its own, since it is two BPSK bits at 3 dB less.
 */
struct channel {
    static channel binary_symmetric(double p);
    static channel gaussian(double esn0); //!< with BPSK
    static channel gaussian_qam16(double esn0);

    //! The LLRs, ln P(1) / P(0), that the receiver has of \p symbols.
    std::vector<float> carry(const bits& symbols, bit_source& noise) const;

    int bits_per_symbol() const { return qam ? qam16::bits_per_symbol : 1; }

    //! Both are of one coded bit.
    double capacity() const;
    double bhattacharyya() const;

    std::string name; //!< as it appears in a benchmark's
    double p; //!< the crossover of hard decisions; for 16-QAM, of BPSK of equal capacity
    bool soft;
    std::optional<qam16> qam = std::nullopt;
};

} // namespace gr::posterior::bench

#endif
