// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_SIM_MONTE_CARLO_H
#define INCLUDED_POSTERIOR_SIM_MONTE_CARLO_H

#include <cstdint>
#include <gnuradio/posterior/code.h>
#include <map>

namespace gr::posterior::detail {

//! Sums over messages of the symbols and the rounds that one kind of block took.
struct block_sums {
    uint64_t symbols = 0;
    uint64_t rounds = 0;
    uint64_t symbols_squared = 0;
    uint64_t symbols_by_rounds = 0;
    uint64_t rounds_squared = 0;
};

//! How many messages had each value.
using histogram = std::map<uint64_t, uint64_t>;

//! Integers alone, so that tallies add up to the same in any order.
struct tally {
    uint64_t errors = 0;
    block_sums all;
    block_sums later; //!< the blocks that are not systematic
    block_sums open;  //!< those of them sent while every posterior is below one half
    histogram symbols;
    histogram rounds;
    uint64_t feedback_bits = 0;
    uint64_t checks = 0; //!< hashes that were fed back
};

/*!
 * \brief Sends messages [first, first + count) through both ends and a channel.
 *
 * The channel's hard decisions have crossover \p channel_p. A soft code or `request` gets
 * its true log-likelihood ratios, as from the awgn block.
 *
 * The bits and the noise of a message depend on \p seed and its number alone. Stored
 * results rely on that: a change to them needs a new result format.
 *
 * Exported for the Python bindings, and not public API.
 */
POSTERIOR_API tally run_messages(
    const code& c, double channel_p, uint64_t seed, uint64_t first, uint64_t count);

} // namespace gr::posterior::detail

#endif
