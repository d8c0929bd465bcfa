// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_CHANNEL_QUANTISER_H
#define INCLUDED_POSTERIOR_CODE_CHANNEL_QUANTISER_H

#include <vector>

namespace gr::posterior::detail {

//! The mean size of the LLR of BPSK in Gaussian noise whose hard decisions have crossover
//! \p p. It is 4 Es/N0, and half the LLR's variance.
double mean_llr(double p);

/*!
 * \brief Cells for the size of an LLR, such that each cell's own LLR is its weight times
 * one step.
 *
 * That keeps the posterior exact on whole-numbered classes. A cell of weight 0 is an
 * erasure: its sign is ignored. All values are identical on every platform.
 */
struct quantiser {
    struct cell {
        int weight;
        double edge;  //!< the least size of LLR in it, in nats
        double right; //!< the probability that a symbol lands in it with the right sign
        double wrong; //!< and with the wrong one
    };

    //! For BPSK in Gaussian noise whose hard decisions have crossover \p p.
    quantiser(double p, int soft_bits);

    std::vector<cell> cells; //!< least reliable first
    double step;             //!< delta, in bits
};

//! The bits of a symbol that these cells leave unknown: 1 less their capacity.
double equivocation(const std::vector<quantiser::cell>& cells);

} // namespace gr::posterior::detail

#endif
