// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_BENCH_RATIOS_H
#define INCLUDED_POSTERIOR_BENCH_RATIOS_H

#include <benchmark/benchmark.h>
#include <string>

namespace gr::posterior::bench {

/*!
 * Has the run end with the items that benchmark \p ours does in a second, as a
 * multiple of those of \p peer. Returns a value so that it can initialise a static.
 */
bool compare(const std::string& ours, const std::string& peer);

//! Withholds the result of a benchmark that did not do its work, and fails the run.
void fail(benchmark::State& state, const std::string& reason);

} // namespace gr::posterior::bench

#endif
