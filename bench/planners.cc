// SPDX-License-Identifier: GPL-3.0-or-later

#include "ratios.h"
#include "testing/trial.h"
#include <benchmark/benchmark.h>
#include <cstddef>
#include <cstdint>
#include <gnuradio/blocks/vector_sink.h>
#include <gnuradio/blocks/vector_source.h>
#include <gnuradio/posterior/awgn.h>
#include <gnuradio/posterior/bsc.h>
#include <gnuradio/posterior/feedback_packetizer.h>
#include <gnuradio/posterior/lookahead_encoder.h>
#include <gnuradio/posterior/posterior_decoder.h>
#include <gnuradio/top_block.h>
#include <string>
#include <vector>

// Our planners, through the public interface, at p = 0.11 or, if they take LLRs, at
// Es/N0 = -1 dB. An item is a message bit.

namespace gr::posterior::bench {
namespace {

using testing::bit_source;
using testing::bits;

constexpr double soft_esn0 = -1;

//! Codes are made when their benchmark runs, since that takes time.
struct settings {
    std::string planner;
    int soft_bits = 1;
    int k = 96;

    bool takes_llrs() const { return soft_bits > 1 || planner == "request"; }

    code make() const
    {
        const double p = takes_llrs() ? testing::crossover_at(soft_esn0) : 0.11;
        return code(k, p, 1e-3, planner, 0, 0, 0, soft_bits);
    }

    std::string name(const std::string& part) const
    {
        return planner + "/" + part +
               (soft_bits == 1 ? "" : "/soft_bits=" + std::to_string(soft_bits)) +
               (k == 96 ? "" : "/k=" + std::to_string(k));
    }
};

struct recording {
    bits message;
    std::vector<bits> answers;            //!< with hard decisions, also what was received
    std::vector<std::vector<float>> llrs; //!< empty with hard decisions
};

//! Enough different messages that the branch predictor cannot learn them.
std::vector<recording> record(const code& c, bool with_llrs)
{
    bit_source noise(1);
    std::vector<recording> recordings(200000 / c.k());
    for (auto& [message, answers, llrs] : recordings) {
        message = noise.draw(c.k());
        auto receiver = c.decoder();
        for (auto sender = c.encoder(message); !sender.done();) {
            const bits block = sender.next_block();
            if (with_llrs) {
                receiver.receive_llrs(llrs.emplace_back(noise.llrs(block, c.p())));
            } else {
                receiver.receive(noise.flip(block, c.p()));
            }
            sender.feedback(answers.emplace_back(receiver.answer()));
        }
    }
    return recordings;
}

//! Both ends return whether the message arrived.
bool encode(const code& c, const recording& past)
{
    auto sender = c.encoder(past.message);
    for (const bits& answer : past.answers) {
        benchmark::DoNotOptimize(sender.next_block());
        sender.feedback(answer);
    }
    return sender.correct();
}

bool decode(const code& c, const recording& past)
{
    auto receiver = c.decoder();
    for (size_t round = 0; round < past.answers.size(); ++round) {
        if (past.llrs.empty()) {
            receiver.receive(past.answers[round]);
        } else {
            receiver.receive_llrs(past.llrs[round]);
        }
        benchmark::DoNotOptimize(receiver.answer());
    }
    return receiver.message() == past.message;
}

void time_end(benchmark::State& state, const settings& chosen, decltype(&encode) end)
{
    const code c = chosen.make();
    const auto recordings = record(c, chosen.takes_llrs());
    int64_t errors = 0;
    for (size_t i = 0; state.KeepRunning(); ++i) {
        errors += !end(c, recordings[i % recordings.size()]);
    }
    // This catches an end that is broken. The rate benchmarks hold it to 0.001.
    if (errors > 1 + state.iterations() / 50) {
        fail(state, "the messages did not come out");
        return;
    }
    state.SetItemsProcessed(state.iterations() * c.k());
}

//! Both ends, the channel and the scheduler.
void time_flowgraph(benchmark::State& state, const settings& chosen, int threads)
{
    const bits file = bit_source(1).bytes(1 << 19);
    const code c = chosen.make();
    while (state.KeepRunning()) {
        const auto graph = make_top_block("bench");
        const auto sender =
            lookahead_encoder::make(c, 128, true, 1, false, 65536, 10, 0, threads);
        const auto channel = chosen.takes_llrs() ? block_sptr(awgn::make(soft_esn0))
                                                 : block_sptr(bsc::make(c.p()));
        const auto receiver = posterior_decoder::make(c, 10, 0, threads);
        const auto packetizer = feedback_packetizer::make();
        const auto copy = blocks::vector_sink_b::make();
        graph->connect(blocks::vector_source_b::make(file), 0, sender, 0);
        graph->connect(sender, 0, channel, 0);
        graph->connect(channel, 0, receiver, 0);
        graph->connect(receiver, 0, copy, 0);
        graph->msg_connect(receiver, "received", packetizer, "in");
        graph->msg_connect(packetizer, "out", sender, "feedback");
        graph->run();
        if (copy->data() != file) {
            fail(state, "the file did not arrive");
            return;
        }
    }
    state.SetItemsProcessed(state.iterations() * 8 * file.size());
}

std::string against_peers(const settings& chosen, const std::string& part)
{
    std::string name = chosen.name(part);
    compare(name, "polar/decoder");
    if (chosen.takes_llrs()) {
        compare(name, "polar/decoder/esn0=-1");
    }
    compare(name, "convolutional/decoder");
    return name;
}

void add_ends(const settings& chosen)
{
    using benchmark::RegisterBenchmark;
    RegisterBenchmark(against_peers(chosen, "encoder").c_str(), time_end, chosen, encode);
    RegisterBenchmark(against_peers(chosen, "decoder").c_str(), time_end, chosen, decode);
}

//! By the CPU time of all threads.
void add_flowgraph(const settings& chosen)
{
    benchmark::RegisterBenchmark(
        against_peers(chosen, "flowgraph").c_str(), time_flowgraph, chosen, 1)
        ->MeasureProcessCPUTime();
}

//! By the wall clock.
void add_threads(const settings& chosen)
{
    const std::string one = chosen.name("flowgraph") + "/threads=1";
    const std::string two = chosen.name("flowgraph") + "/threads=2";
    benchmark::RegisterBenchmark(one.c_str(), time_flowgraph, chosen, 1)->UseRealTime();
    benchmark::RegisterBenchmark(two.c_str(), time_flowgraph, chosen, 2)->UseRealTime();
    compare(two, one);
}

const bool registered = [] {
    using benchmark::RegisterBenchmark;
    for (const auto& planner : code::planners()) {
        add_ends({ planner });
    }
    add_ends({ "sparse", 2 });
    add_ends({ "sparse", 3 });
    add_flowgraph({ "lookahead" });
    for (const int soft_bits : { 1, 2, 3 }) {
        add_flowgraph({ "sparse", soft_bits });
        add_threads({ "sparse", soft_bits });
    }
    add_flowgraph({ "request" });
    add_threads({ "request" });
    const settings large{ "sparse", 1, 1024 };
    RegisterBenchmark(large.name("encoder").c_str(), time_end, large, encode);
    RegisterBenchmark(large.name("decoder").c_str(), time_end, large, decode);
    compare("sparse/encoder/k=1024", "sparse/encoder");
    compare("sparse/decoder/k=1024", "sparse/decoder");
    return true;
}();

} // namespace
} // namespace gr::posterior::bench
