// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_CHANNEL_CHANNEL_MODEL_H
#define INCLUDED_POSTERIOR_CODE_CHANNEL_CHANNEL_MODEL_H

#include "code/channel/quantiser.h"
#include "code/portable_math.h"
#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::posterior::detail {

//! Bits per symbol of a binary symmetric channel; identical on every platform.
double bsc_capacity(double p);

/*!
 * \brief What a received symbol says about the one that was sent.
 *
 * A received symbol is its cell times two, plus its hard decision. A candidate that sent
 * the other value falls back by as many classes as the cell's weight. Hard decisions are
 * one cell of weight 1.
 */
struct channel_model : quantiser {
    static constexpr int max_soft_bits = 3;
    static constexpr int max_weight = 4; //!< the others are 2, 1 and 0

    //! The likelihood of class 0: large, so that the far classes of K = 1024 stay in
    //! range.
    static constexpr double top_likelihood = 0x1p256;

    channel_model(double p, int soft_bits);

    bool is_soft() const { return cells.size() > 1; }

    //! The size of the LLR of a hard decision, in nats.
    float hard_llr() const { return static_cast<float>(step * ln2); }

    //! Turns ln P(1) / P(0) into received symbols. NaN counts as 0.
    void quantise(const float* llrs, size_t count, uint8_t* received) const;

    double capacity;   //!< bits per symbol (C)
    double class_odds; //!< 2^step, by which a class is likelier than the next (q / p)

    //! Of a symbol's weight, counted as negative if its sign is wrong.
    double mean_weight;

    //! Of the information in a symbol, in steps squared (the dispersion V).
    double variance;

    //! Of a candidate in class e: top_likelihood / class_odds^e, for as long as a double
    //! holds that to full precision.
    std::vector<double> likelihood;
};

} // namespace gr::posterior::detail

#endif
