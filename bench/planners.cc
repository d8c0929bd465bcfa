// SPDX-License-Identifier: GPL-3.0-or-later

#include "ratios.h"
#include "testing/trial.h"
#include <benchmark/benchmark.h>
#include <gnuradio/blocks/null_sink.h>
#include <gnuradio/blocks/vector_source.h>
#include <gnuradio/posterior/bsc.h>
#include <gnuradio/posterior/feedback_packetizer.h>
#include <gnuradio/posterior/lookahead_encoder.h>
#include <gnuradio/posterior/posterior_decoder.h>
#include <gnuradio/top_block.h>

// Our planners, through the public interface, at p = 0.11. An item is a message bit.

namespace gr::posterior::bench {
namespace {

using testing::bit_source;
using testing::bits;

struct recording {
    bits message;
    std::vector<bits> received;
};

//! Enough different messages that the branch predictor cannot learn them.
std::vector<recording> record(const code& c)
{
    bit_source noise(1);
    std::vector<recording> recordings(200000 / c.k());
    for (auto& [message, received] : recordings) {
        message = noise.draw(c.k());
        for (auto sender = c.encoder(message); !sender.done();) {
            sender.feedback(
                received.emplace_back(noise.flip(sender.next_block(), c.p())));
        }
    }
    return recordings;
}

void encode(const code& c, const recording& past)
{
    auto sender = c.encoder(past.message);
    for (const bits& block : past.received) {
        benchmark::DoNotOptimize(sender.next_block());
        sender.feedback(block);
    }
}

void decode(const code& c, const recording& past)
{
    auto receiver = c.decoder();
    for (const bits& block : past.received) {
        receiver.receive(block);
    }
    benchmark::DoNotOptimize(receiver.message());
}

void time_end(benchmark::State& state,
              const std::string& planner,
              int k,
              decltype(&encode) end)
{
    const code c(k, 0.11, 1e-3, planner);
    const auto recordings = record(c);
    for (size_t i = 0; state.KeepRunning(); ++i) {
        end(c, recordings[i % recordings.size()]);
    }
    state.SetItemsProcessed(state.iterations() * k);
}

//! Both ends, the channel and the scheduler, by the CPU time of all their threads.
void time_flowgraph(benchmark::State& state, const std::string& planner)
{
    const bits file = bit_source(1).draw(1 << 19);
    const code c(96, 0.11, 1e-3, planner);
    while (state.KeepRunning()) {
        const auto graph = make_top_block("bench");
        const auto sender = lookahead_encoder::make(c);
        const auto channel = bsc::make(c.p());
        const auto receiver = posterior_decoder::make(c);
        const auto packetizer = feedback_packetizer::make();
        graph->connect(blocks::vector_source_b::make(file), 0, sender, 0);
        graph->connect(sender, 0, channel, 0);
        graph->connect(channel, 0, receiver, 0);
        graph->connect(receiver, 0, blocks::null_sink::make(1), 0);
        graph->msg_connect(receiver, "received", packetizer, "in");
        graph->msg_connect(packetizer, "out", sender, "feedback");
        graph->run();
        if (!pmt::to_bool(
                pmt::dict_ref(receiver->stats(), pmt::mp("complete"), pmt::PMT_F))) {
            state.SkipWithError("the file did not arrive");
        }
    }
    state.SetItemsProcessed(state.iterations() * 8 * file.size());
}

std::string against_peers(const std::string& name)
{
    compare(name, "polar/decoder");
    compare(name, "convolutional/decoder");
    return name;
}

const bool registered = [] {
    using benchmark::RegisterBenchmark;
    for (const auto& planner : code::planners()) {
        RegisterBenchmark(
            against_peers(planner + "/encoder").c_str(), time_end, planner, 96, encode);
        RegisterBenchmark(
            against_peers(planner + "/decoder").c_str(), time_end, planner, 96, decode);
    }
    for (const std::string planner : { "lookahead", "sparse" }) {
        RegisterBenchmark(
            against_peers(planner + "/flowgraph").c_str(), time_flowgraph, planner)
            ->MeasureProcessCPUTime();
    }
    RegisterBenchmark("sparse/encoder/k=1024", time_end, "sparse", 1024, encode);
    RegisterBenchmark("sparse/decoder/k=1024", time_end, "sparse", 1024, decode);
    compare("sparse/encoder/k=1024", "sparse/encoder");
    compare("sparse/decoder/k=1024", "sparse/decoder");
    return true;
}();

} // namespace
} // namespace gr::posterior::bench
