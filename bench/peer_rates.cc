// SPDX-License-Identifier: GPL-3.0-or-later

#include "own_rates.h"
#include "rate_search.h"
#include "ratios.h"
#include "turbo_harq.h"
#include <benchmark/benchmark.h>
#include <functional>
#include <string>

// The best rates at a frame error rate of 0.001, the peers' and ours. These are results,
// not timings.

namespace gr::posterior::bench {
namespace {

using measurement = std::function<operating_point(const channel&)>;

// Too few to show 0.001: the long code passes on no error in these, which flatters it.
constexpr int long_block_bits = 6144;
constexpr int long_block_frames = 200;

//! How many frames choose the blocks of HARQ, and how many then measure it.
struct harq_frames {
    int search;
    int run;
};

void report(benchmark::State& state, const measurement& measure, const channel& medium)
{
    operating_point point{};
    while (state.KeepRunning()) {
        point = measure(medium);
    }
    if (point.errors > allowed_errors(point.frames)) {
        fail(state,
             std::to_string(point.errors) + " of " + std::to_string(point.frames) +
                 " messages were wrong");
        return;
    }
    const double symbols = point.length / medium.bits_per_symbol();
    state.counters.insert(point.details.begin(), point.details.end());
    state.counters["bits"] = point.k;
    state.counters["symbols"] = symbols;
    state.counters["rate"] = point.k / symbols;
    state.counters["frames"] = point.frames;
    state.counters["errors"] = point.errors;
}

void add(const std::string& name, const measurement& measure, const channel& medium)
{
    benchmark::RegisterBenchmark(
        ("rate/" + name + "/" + medium.name).c_str(), report, measure, medium)
        ->Iterations(1)
        ->Repetitions(1)
        ->Unit(benchmark::kSecond);
}

measurement sparse(int soft_bits)
{
    return [soft_bits](const channel& medium) { return run_sparse(medium, soft_bits); };
}

measurement turbo(int k, int frames)
{
    return [k, frames](const channel& medium) { return best_turbo(medium, k, frames); };
}

//! It may take as many rounds as `request` does on the same channel.
measurement harq(int k, harq_frames frames)
{
    return [k, frames](const channel& medium) {
        const double rounds = run_request(medium).details.at("rounds");
        const auto blocks = best_harq_blocks(medium, k, rounds, frames.search);
        return run_harq(medium, k, blocks, frames.run);
    };
}

void add_short_codes_without_feedback(const channel& medium)
{
    add("polar", best_polar, medium);
    add("convolutional", best_convolutional, medium);
    add("turbo", turbo(message_bits, message_frames), medium);
}

void add_codes_near_capacity(const channel& medium)
{
    add("turbo/k=6144", turbo(long_block_bits, long_block_frames), medium);
    add("harq", harq(message_bits, { 400, 2500 }), medium);
    add("harq/k=6144", harq(long_block_bits, { 12, 30 }), medium);
    add("request", run_request, medium);
}

const bool registered = [] {
    for (const double p : { 0.11, 0.0417 }) {
        const auto medium = channel::binary_symmetric(p);
        add("polar", best_polar, medium);
        add("convolutional", best_convolutional, medium);
        add("sparse", sparse(1), medium);
    }
    // These are 3 dB apart, so each is also a point of QPSK at the next.
    for (const double esn0 : { -7.0, -4.0, -1.0, 2.0, 5.0 }) {
        add_short_codes_without_feedback(channel::gaussian(esn0));
        add_codes_near_capacity(channel::gaussian(esn0));
    }
    add("request", run_request, channel::gaussian(8));
    // At 2 dB and below, the bits of 16-QAM have less capacity than those of QPSK.
    for (const double esn0 : { 5.0, 8.0 }) {
        add_codes_near_capacity(channel::gaussian_qam16(esn0));
    }
    // These still do better with QPSK at 5 dB, and their searches there take minutes.
    add_short_codes_without_feedback(channel::gaussian_qam16(8));
    for (const double esn0 : { -4.0, -1.0, 2.0, 5.0, 8.0 }) {
        add("sparse", sparse(1), channel::gaussian(esn0));
        add("sparse/soft_bits=3", sparse(3), channel::gaussian(esn0));
    }
    return true;
}();

} // namespace
} // namespace gr::posterior::bench
