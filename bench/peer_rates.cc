// SPDX-License-Identifier: GPL-3.0-or-later

#include "rate_search.h"
#include "ratios.h"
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

operating_point run_sparse(const channel& medium, int soft_bits)
{
    const code c(message_bits, medium.p, 1e-3, "sparse", 0, 0, 0, soft_bits);
    bit_source noise(2);
    testing::average symbols;
    int errors = 0;
    for (int i = 0; i < message_frames; ++i) {
        const auto trial = run_trial(c, noise.draw(c.k()), medium.p, noise);
        symbols.add(trial.symbols);
        errors += !trial.correct;
    }
    return { c.k(), symbols.mean(), message_frames, errors };
}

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
    state.counters["bits"] = point.k;
    state.counters["symbols"] = point.symbols;
    state.counters["rate"] = point.k / point.symbols;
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

const bool registered = [] {
    for (const double p : { 0.11, 0.0417 }) {
        const auto medium = channel::binary_symmetric(p);
        add("polar", best_polar, medium);
        add("convolutional", best_convolutional, medium);
        add("sparse", sparse(1), medium);
    }
    for (const double esn0 : { -6.0, -4.0, -1.0, 2.0, 4.0, 6.0 }) {
        const auto medium = channel::gaussian(esn0);
        add("polar", best_polar, medium);
        add("convolutional", best_convolutional, medium);
        add("turbo", turbo(message_bits, message_frames), medium);
        add("turbo/k=6144", turbo(long_block_bits, long_block_frames), medium);
        add("sparse", sparse(1), medium);
        add("sparse/soft_bits=2", sparse(2), medium);
        add("sparse/soft_bits=3", sparse(3), medium);
    }
    return true;
}();

} // namespace
} // namespace gr::posterior::bench
