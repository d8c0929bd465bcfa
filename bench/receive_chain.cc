// SPDX-License-Identifier: GPL-3.0-or-later

#include "ratios.h"
#include "testing/trial.h"
#include <benchmark/benchmark.h>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <gnuradio/analog/agc_cc.h>
#include <gnuradio/analog/noise_source.h>
#include <gnuradio/block_detail.h>
#include <gnuradio/blocks/null_sink.h>
#include <gnuradio/blocks/vector_sink.h>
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
#include <string>
#include <thread>
#include <vector>

// Receivers on the samples of a running link, at Es/N0 = -1.2 dB and a carrier offset of
// 4%. An item is a symbol, and the time is the CPU time of the receiver's own threads.

namespace gr::posterior::bench {
namespace {

using testing::bits;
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

void connect(top_block& graph,
             basic_block_sptr from,
             const chain& blocks,
             const basic_block_sptr& sink = blocks::null_sink::make(1))
{
    for (const block_sptr& block : blocks) {
        graph.connect(from, 0, block, 0);
        from = block;
    }
    graph.connect(from, 0, sink, 0);
}

uint64_t symbols_heard(const chain& blocks)
{
    return blocks.front()->nitems_read(0) / sps;
}

//! Returns false if the samples stop, as they do when a link fails.
bool await_symbols(const chain& blocks, uint64_t more)
{
    constexpr int most_idle_polls = 2000;
    const uint64_t goal = symbols_heard(blocks) + more;
    for (int idle = 0; idle < most_idle_polls;) {
        const uint64_t before = symbols_heard(blocks);
        if (before >= goal) {
            return true;
        }
        std::this_thread::sleep_for(std::chrono::milliseconds(10));
        idle = symbols_heard(blocks) == before ? idle + 1 : 0;
    }
    return false;
}

//! Runs a flowgraph that never ends, and times these blocks of it once it is warm.
//! Returns false if it failed.
bool measure(benchmark::State& state, top_block& graph, const chain& timed)
{
    graph.start();
    bool alive = await_symbols(timed, 2000000);
    const uint64_t first = symbols_heard(timed);
    while (alive && state.KeepRunning()) {
        const double before = cpu_seconds(timed);
        alive = await_symbols(timed, 5000000);
        if (alive) {
            state.SetIterationTime(cpu_seconds(timed) - before);
        }
    }
    const uint64_t symbols = symbols_heard(timed) - first;
    graph.stop();
    graph.wait();
    if (!alive) {
        fail(state, "the samples stopped");
        return false;
    }
    state.SetItemsProcessed(static_cast<int64_t>(symbols));
    return true;
}

double counter(const pmt::pmt_t& stats, const char* name)
{
    return static_cast<double>(
        pmt::to_uint64(pmt::dict_ref(stats, pmt::mp(name), pmt::PMT_NIL)));
}

//! Whether \p copy is the start of \p file sent over and over.
bool repeats(const bits& copy, const bits& file)
{
    for (size_t i = 0; i < copy.size(); ++i) {
        if (copy[i] != file[i % file.size()]) {
            return false;
        }
    }
    return true;
}

//! Times our receiver, or else a peer that listens beside it.
void time_link(benchmark::State& state,
               const char* planner,
               int soft_bits,
               const chain& peer)
{
    const code c(96, 0.11, 1e-3, planner, 0, 0, 0, soft_bits);
    const bool takes_llrs = soft_bits > 1 || c.planner() == "request";
    const auto graph = make_top_block("bench");
    const bits file = testing::bit_source(1).bytes(9973);
    const auto sender = lookahead_encoder::make(c, 1024, true, 3);
    const auto modulator = burst_modulator::make(sps);
    const auto channel = channels::channel_model::make(
        std::sqrt(0.25 * sps / std::pow(10, -0.12)), 0.04 / sps, 1.00002, { 1 }, 1);
    const auto demodulator = burst_demodulator::make(sps, takes_llrs);
    const auto receiver = posterior_decoder::make(c);
    const auto packetizer = feedback_packetizer::make();
    const auto copy = blocks::vector_sink_b::make();
    graph->connect(blocks::vector_source_b::make(file, true), 0, sender, 0);
    graph->connect(sender, 0, modulator, 0);
    graph->connect(modulator, 0, channel, 0);
    connect(*graph, channel, { demodulator, receiver }, copy);
    graph->msg_connect(receiver, "received", packetizer, "in");
    graph->msg_connect(packetizer, "out", sender, "feedback");
    if (!peer.empty()) {
        connect(*graph, channel, peer);
    }
    const chain ours{ demodulator, receiver, packetizer };
    if (!measure(state, *graph, peer.empty() ? ours : peer)) {
        return;
    }
    const double decoded = c.k() * counter(receiver->stats(), "messages");
    const double rate = decoded / static_cast<double>(symbols_heard(ours));
    state.counters["rate"] = rate;
    const bits bytes = copy->data();
    if (rate < 0.75 * c.capacity()) {
        // A receiver that loses its frames, or answers repeats, has little work to do.
        fail(state, "it decoded only " + std::to_string(rate) + " bits a symbol");
    } else if (8 * static_cast<double>(bytes.size()) < decoded / 4) {
        // No more is asked, since bytes leave in order and wait for a slow message.
        fail(state, "only " + std::to_string(bytes.size()) + " bytes came out");
    } else if (!repeats(bytes, file)) {
        fail(state, "wrong bytes came out");
    }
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
    time_link(state, "sparse", 1, blocks);
}

void time_noise(benchmark::State& state)
{
    const auto graph = make_top_block("bench");
    const auto idle = burst_demodulator::make(sps);
    connect(*graph, analog::noise_source_c::make(analog::GR_GAUSSIAN, 1, 1), { idle });
    if (measure(state, *graph, { idle }) && counter(idle->stats(), "frames") > 0) {
        fail(state, "it found a frame in noise");
    }
}

const bool registered = [] {
    using benchmark::RegisterBenchmark;
    for (auto* added :
         { RegisterBenchmark("receive/link", time_link, "sparse", 1, chain{}),
           RegisterBenchmark("receive/link/soft_bits=2", time_link, "sparse", 2, chain{}),
           RegisterBenchmark("receive/link/soft_bits=3", time_link, "sparse", 3, chain{}),
           RegisterBenchmark("receive/link/request", time_link, "request", 1, chain{}),
           RegisterBenchmark("receive/noise", time_noise),
           RegisterBenchmark("receive/stock", time_stock, true),
           RegisterBenchmark("receive/stock_no_fll", time_stock, false) }) {
        added->UseManualTime()->Iterations(1);
    }
    return compare("receive/link", "receive/stock") &&
           compare("receive/link", "receive/stock_no_fll") &&
           compare("receive/link/soft_bits=2", "receive/link") &&
           compare("receive/link/soft_bits=3", "receive/link") &&
           compare("receive/link/request", "receive/link");
}();

} // namespace
} // namespace gr::posterior::bench
