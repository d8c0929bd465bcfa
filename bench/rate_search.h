// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_BENCH_RATE_SEARCH_H
#define INCLUDED_POSTERIOR_BENCH_RATE_SEARCH_H

#include "channel.h"
#include <map>
#include <string>

// The peers' best rates at a frame error rate of 0.001. Each search starts at capacity
// and stops at the first code that passes, which errs in the peer's favour.

namespace gr::posterior::bench {

constexpr int message_bits = 96;
constexpr int message_frames = 20000;

constexpr int allowed_errors(int frames) { return frames / 1000; }

//! A code, and how it fared.
struct operating_point {
    int k;
    double length; //!< in coded bits, or their mean
    int frames;
    int errors;
    std::map<std::string, double> details = {}; //!< of a code with feedback, a message
};

//! The length must be a power of two: the least that carries 96 bits, with all that fit.
operating_point best_polar(const channel& medium);

operating_point best_convolutional(const channel& medium);

operating_point best_turbo(const channel& medium, int k, int frames);

} // namespace gr::posterior::bench

#endif
