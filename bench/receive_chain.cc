// SPDX-License-Identifier: GPL-3.0-or-later

#include "ratios.h"
#include "testing/trial.h"
#include <benchmark/benchmark.h>
#include <gnuradio/analog/agc_cc.h>
#include <gnuradio/analog/noise_source.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/blocks/null_sink.h>
#include <gnuradio/blocks/vector_source.h>
#include <gnuradio/channels/channel_model.h>
#include <gnuradio/digital/constellation_decoder_cb.h>
#include <gnuradio/digital/costas_loop_cc.h>
#include <gnuradio/digital/fll_band_edge_cc.h>
#include <gnuradio/digital/symbol_sync_cc.h>
#include <gnuradio/filter/firdes.h>
#include <gnuradio/posterior/burst_demodulator.h>
#include <gnuradio/posterior/burst_modulator.h>
#include <gnuradio/posterior/feedback_packetizer.h>
#include <gnuradio/posterior/lookahead_encoder.h>
#include <gnuradio/posterior/posterior_decoder.h>
#include <gnuradio/top_block.h>
#include <pthread.h>
#include <thread>

// Receivers on the samples of a running link, at Es/N0 = -1.2 dB and a carrier offset of
// 4%. An item is a symbol, and the time is the CPU time of the receiver's own threads.

namespace gr::posterior::bench {
namespace {

using chain = std::vector<block_sptr>;

constexpr int sps = 2;

double cpu_seconds(const chain& blocks)
{
    double sum = 0;
    for (const block_sptr& block : blocks) {
        clockid_t clock{};
        timespec time{};
        pthread_getcpuclockid(block->detail()->thread, &clock);
        clock_gettime(clock, &time);
        sum +=
            static_cast<double>(time.tv_sec) + 1e-9 * static_cast<double>(time.tv_nsec);
    }
    return sum;
}

void connect(top_block& graph, basic_block_sptr from, const chain& blocks)
{
    for (const block_sptr& block : blocks) {
        graph.connect(from, 0, block, 0);
        from = block;
    }
    graph.connect(from, 0, blocks::null_sink::make(1), 0);
}

//! Runs a flowgraph that never ends, and times these blocks of it once it is warm.
void measure(benchmark::State& state, top_block& graph, const chain& timed)
{
    const auto symbols = [&timed] { return timed.front()->nitems_read(0) / sps; };
    const auto await = [&symbols](uint64_t more) {
        for (const uint64_t goal = symbols() + more; symbols() < goal;) {
            std::this_thread::sleep_for(std::chrono::milliseconds(10));
        }
    };
    graph.start();
    await(2000000);
    const uint64_t first = symbols();
    while (state.KeepRunning()) {
        const double before = cpu_seconds(timed);
        await(5000000);
        state.SetIterationTime(cpu_seconds(timed) - before);
    }
    state.SetItemsProcessed(static_cast<int64_t>(symbols() - first));
    graph.stop();
    graph.wait();
}

//! Times our receiver, or else a peer that listens beside it.
void time_link(benchmark::State& state, const chain& peer)
{
    const code c(96, 0.11, 1e-3, "sparse");
    const auto graph = make_top_block("bench");
    const auto file =
        blocks::vector_source_b::make(testing::bit_source(1).draw(9973), true);
    const auto sender = lookahead_encoder::make(c, 1024, true, 3);
    const auto modulator = burst_modulator::make(sps);
    const auto channel = channels::channel_model::make(
        std::sqrt(0.25 * sps / std::pow(10, -0.12)), 0.04 / sps, 1.00002, { 1 }, 1);
    const auto demodulator = burst_demodulator::make(sps);
    const auto receiver = posterior_decoder::make(c);
    const auto packetizer = feedback_packetizer::make();
    graph->connect(file, 0, sender, 0);
    graph->connect(sender, 0, modulator, 0);
    graph->connect(modulator, 0, channel, 0);
    connect(*graph, channel, { demodulator, receiver });
    graph->msg_connect(receiver, "received", packetizer, "in");
    graph->msg_connect(packetizer, "out", sender, "feedback");
    if (!peer.empty()) {
        connect(*graph, channel, peer);
    }
    measure(
        state, *graph, peer.empty() ? chain{ demodulator, receiver, packetizer } : peer);
}

//! The chain of gr-digital's generic demodulator, which decodes nothing.
void time_stock(benchmark::State& state, bool with_fll)
{
    constexpr int filters = 32;
    const auto bpsk = digital::constellation_bpsk::make();
    const auto taps = filter::firdes::root_raised_cosine(
        filters, filters * sps, 1, 0.35, 11 * sps * filters);
    chain blocks{ analog::agc_cc::make() };
    if (with_fll) {
        blocks.push_back(digital::fll_band_edge_cc::make(sps, 0.35, 55, 0.01));
    }
    blocks.push_back(digital::symbol_sync_cc::make(digital::TED_SIGNAL_TIMES_SLOPE_ML,
                                                   sps,
                                                   0.01,
                                                   1,
                                                   1,
                                                   0.01,
                                                   1,
                                                   bpsk,
                                                   digital::IR_PFB_MF,
                                                   filters,
                                                   taps));
    blocks.push_back(digital::costas_loop_cc::make(0.01, 2));
    blocks.push_back(digital::constellation_decoder_cb::make(bpsk));
    time_link(state, blocks);
}

void time_noise(benchmark::State& state)
{
    const auto graph = make_top_block("bench");
    const chain idle{ burst_demodulator::make(sps) };
    connect(*graph, analog::noise_source_c::make(analog::GR_GAUSSIAN, 1, 1), idle);
    measure(state, *graph, idle);
}

const bool registered = [] {
    using benchmark::RegisterBenchmark;
    for (auto* added : { RegisterBenchmark("receive/link", time_link, chain{}),
                         RegisterBenchmark("receive/noise", time_noise),
                         RegisterBenchmark("receive/stock", time_stock, true),
                         RegisterBenchmark("receive/stock_no_fll", time_stock, false) }) {
        added->UseManualTime()->Iterations(1);
    }
    return compare("receive/link", "receive/stock") &&
           compare("receive/link", "receive/stock_no_fll");
}();

} // namespace
} // namespace gr::posterior::bench
