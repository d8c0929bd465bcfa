// SPDX-License-Identifier: GPL-3.0-or-later

#include "peers.h"
#include <benchmark/benchmark.h>

// The best rates at a frame error rate of 0.001, the peers' and ours. These are results,
// not timings. Each search starts too high and stops at the first code that passes, which
// errs in the peer's favour.

namespace gr::posterior::bench {
namespace {

constexpr int frames = 20000;
constexpr int allowed_errors = frames / 1000;

template <class Peer>
bool reliable(Peer peer)
{
    bit_source noise(2);
    bits decoded(peer.k());
    int errors = 0;
    for (int i = 0; i < frames && errors <= allowed_errors; ++i) {
        const bits message = noise.draw(peer.k());
        auto received = peer.transmit(message, noise);
        peer.decode(received, decoded);
        errors += decoded != message;
    }
    return errors <= allowed_errors;
}

void report(benchmark::State& state, int k, double symbols)
{
    state.counters["bits"] = k;
    state.counters["symbols"] = symbols;
    state.counters["rate"] = k / symbols;
}

//! The length must be a power of two, so the message gets the bits, above 96, that fit.
void polar_rate(benchmark::State& state, double p, int length)
{
    int k = 144;
    while (state.KeepRunning()) {
        while (k > 2 && !reliable(polar_peer(length, k, p))) {
            k -= 2;
        }
    }
    report(state, k, length);
}

void convolutional_rate(benchmark::State& state, double p)
{
    int length = 204;
    while (state.KeepRunning()) {
        while (length < 2000 && !reliable(convolutional_peer(length, 96, p))) {
            length += 4;
        }
    }
    report(state, 96, length);
}

void sparse_rate(benchmark::State& state, double p)
{
    const code c(96, p, 1e-3, "sparse");
    bit_source noise(2);
    testing::average symbols;
    while (state.KeepRunning()) {
        for (int i = 0; i < frames; ++i) {
            symbols.add(run_trial(c, noise.draw(c.k()), p, noise).symbols);
        }
    }
    report(state, c.k(), symbols.mean());
}

template <class... Arguments>
void add(const std::string& name, Arguments... arguments)
{
    benchmark::RegisterBenchmark(("rate/" + name).c_str(), arguments...)
        ->Iterations(1)
        ->Repetitions(1)
        ->Unit(benchmark::kSecond);
}

const bool registered = [] {
    add("polar/p=0.11", polar_rate, 0.11, 512);
    add("convolutional/p=0.11", convolutional_rate, 0.11);
    add("sparse/p=0.11", sparse_rate, 0.11);
    add("polar/p=0.0417", polar_rate, 0.0417, 256);
    add("convolutional/p=0.0417", convolutional_rate, 0.0417);
    add("sparse/p=0.0417", sparse_rate, 0.0417);
    return true;
}();

} // namespace
} // namespace gr::posterior::bench
