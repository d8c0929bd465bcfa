// SPDX-License-Identifier: GPL-3.0-or-later

#include "peers.h"
#include "rate_search.h"
#include "ratios.h"
#include <benchmark/benchmark.h>
#include <cstddef>
#include <vector>

// The peers' decoders, each with the code whose rate it is credited with. An item is a
// message bit.

namespace gr::posterior::bench {
namespace {

template <class Peer>
void time_decoder(benchmark::State& state,
                  const operating_point& credited,
                  const channel& medium)
{
    constexpr size_t count = 256;
    Peer peer(static_cast<int>(credited.length), credited.k, medium);
    bit_source noise(1);
    std::vector<bits> messages;
    std::vector<decltype(peer.transmit({}, noise))> frames;
    size_t errors = 0;
    while (frames.size() < count) {
        messages.push_back(noise.draw(credited.k));
        frames.push_back(peer.transmit(messages.back(), noise));
        errors += !peer.decodes(frames.back(), messages.back());
    }
    if (errors > 3) { // at 0.001, a chance of 1 in 7000
        fail(state, "the messages did not come out");
        return;
    }
    for (size_t i = 0; state.KeepRunning(); ++i) {
        benchmark::DoNotOptimize(peer.decodes(frames[i % count], messages[i % count]));
    }
    state.SetItemsProcessed(state.iterations() * credited.k);
    state.counters["bits"] = credited.k;
    state.counters["symbols"] = credited.length;
}

void time_polar(benchmark::State& state, const channel& medium)
{
    time_decoder<polar_peer>(state, best_polar(medium), medium);
}

//! Its work is the same on every channel, since repetitions are added up beforehand.
void time_convolutional(benchmark::State& state)
{
    static const auto medium = channel::binary_symmetric(0.11);
    static const auto credited = best_convolutional(medium);
    time_decoder<convolutional_peer>(state, credited, medium);
}

const bool registered = [] {
    using benchmark::RegisterBenchmark;
    RegisterBenchmark("polar/decoder", time_polar, channel::binary_symmetric(0.11));
    RegisterBenchmark("polar/decoder/esn0=-1", time_polar, channel::gaussian(-1));
    RegisterBenchmark("convolutional/decoder", time_convolutional);
    return true;
}();

} // namespace
} // namespace gr::posterior::bench
