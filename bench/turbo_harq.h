// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_BENCH_TURBO_HARQ_H
#define INCLUDED_POSTERIOR_BENCH_TURBO_HARQ_H

#include "channel.h"
#include "rate_search.h"

// Hybrid ARQ with incremental redundancy. The sender goes on round the LTE turbo code's
// circular buffer until the receiver has the message. The receiver is told when it is
// right, so it pays for no CRC, and it returns one bit a round.

namespace gr::posterior::bench {

//! The coded bits of the first block, and of each later one.
struct harq_blocks {
    int first;
    int step;
};

//! The blocks with the least mean length in at most \p rounds on average, judged by the
//! lengths at which so many \p frames first decode.
harq_blocks best_harq_blocks(const channel& medium, int k, double rounds, int frames);

//! Sends other frames than those that chose the blocks.
operating_point run_harq(const channel& medium, int k, harq_blocks blocks, int frames);

} // namespace gr::posterior::bench

#endif
