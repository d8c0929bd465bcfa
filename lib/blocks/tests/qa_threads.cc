// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/busy_signal.h"
#include "blocks/lane_pool.h"
#include "blocks/link_clock.h"
#include "blocks/scheduler.h"
#include <algorithm>
#include <atomic>
#include <chrono>
#include <cppunit/extensions/HelperMacros.h>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <gnuradio/blocks/null_sink.h>
#include <gnuradio/blocks/vector_sink.h>
#include <gnuradio/blocks/vector_source.h>
#include <gnuradio/posterior/awgn.h>
#include <gnuradio/posterior/bsc.h>
#include <gnuradio/posterior/feedback_packetizer.h>
#include <gnuradio/posterior/lookahead_encoder.h>
#include <gnuradio/posterior/posterior_decoder.h>
#include <gnuradio/posterior/radio_receiver.h>
#include <gnuradio/posterior/radio_sender.h>
#include <gnuradio/top_block.h>
#include <random>
#include <stdexcept>
#include <string>
#include <thread>
#include <vector>

using namespace gr::posterior;

namespace {

//! Has no limit of its own, so that no host is too slow. CTest ends a test that hangs.
void wait_until(const std::function<bool()>& condition)
{
    while (!condition()) {
        std::this_thread::sleep_for(std::chrono::microseconds(200));
    }
}

template <typename End>
pmt::pmt_t stat(const End& end, const char* key)
{
    return pmt::dict_ref(end->stats(), pmt::intern(key), pmt::PMT_NIL);
}

template <typename End>
std::string failure_of(const End& end)
{
    return pmt::symbol_to_string(stat(end, "failure"));
}

//! A stream between two ends that never time out, while this thread asks for their stats.
template <typename Sender, typename Receiver>
struct flowgraph {
    gr::top_block_sptr top = gr::make_top_block("threads");
    typename Sender::sptr sender;
    typename Receiver::sptr receiver;
    int port = 0; //!< of the payload, at both ends

    gr::blocks::vector_sink_b::sptr start(const std::vector<uint8_t>& data, bool endless)
    {
        auto sink = gr::blocks::vector_sink_b::make();
        top->connect(gr::blocks::vector_source_b::make(data, endless), 0, sender, port);
        top->connect(receiver, port, sink, 0);
        top->start();
        return sink;
    }

    void finish()
    {
        const auto has_ended = [](const auto& end) {
            return pmt::to_bool(stat(end, "complete")) || !failure_of(end).empty();
        };
        wait_until([&] {
            const bool sent = has_ended(sender);
            return has_ended(receiver) && sent;
        });
        top->wait();
    }

    void transfer(size_t size)
    {
        std::vector<uint8_t> data(size);
        std::generate(data.begin(), data.end(), std::mt19937(size));
        const auto sink = start(data, false);
        finish();
        CPPUNIT_ASSERT_EQUAL(std::string(), failure_of(sender) + failure_of(receiver));
        CPPUNIT_ASSERT(sink->data() == data);
    }

    void abort(bool at_sender)
    {
        start({ 1, 2, 3 }, true);
        wait_until([&] { return pmt::to_uint64(stat(receiver, "bytes")) > 0; });
        at_sender ? sender->abort() : receiver->abort();
        finish();
        const std::string own = at_sender ? failure_of(sender) : failure_of(receiver);
        const std::string other = at_sender ? failure_of(receiver) : failure_of(sender);
        CPPUNIT_ASSERT_MESSAGE(own, own.find("abort()") != std::string::npos);
        CPPUNIT_ASSERT_MESSAGE(other, other.find("gave the link") != std::string::npos);
    }
};

auto loop(const code& c)
{
    constexpr int threads = 3;
    flowgraph<lookahead_encoder, posterior_decoder> graph;
    graph.sender = lookahead_encoder::make(c, 64, true, 2, true, 65536, 0, 0, threads);
    graph.receiver = posterior_decoder::make(c, 0, 0, threads);
    gr::block_sptr channel = bsc::make(c.p());
    if (c.planner() == "request" || c.soft_bits() > 1) {
        channel = awgn::make();
    }
    const auto packetizer = feedback_packetizer::make();
    graph.top->connect(graph.sender, 0, channel, 0);
    graph.top->connect(channel, 0, graph.receiver, 0);
    graph.top->msg_connect(graph.receiver, "received", packetizer, "in");
    graph.top->msg_connect(packetizer, "out", graph.sender, "feedback");
    return graph;
}

auto stations()
{
    flowgraph<radio_sender, radio_receiver> graph;
    graph.sender = radio_sender::make({}, "bytes", 1e6, 4, "pdus", 0, 0);
    graph.receiver = radio_receiver::make({}, "bytes", 1e6, 4, "pdus", 0, 0);
    graph.port = 1;
    graph.top->connect(graph.sender, 0, graph.receiver, 0);
    graph.top->msg_connect(graph.receiver, "feedback", graph.sender, "feedback");
    return graph;
}

} // namespace

//! Everything that our own threads share. tools/sanitize runs this under ThreadSanitizer.
class qa_threads : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_threads);
    CPPUNIT_TEST(a_pool_runs_each_lane_once);
    CPPUNIT_TEST(a_pool_passes_on_a_workers_exception);
    CPPUNIT_TEST(a_timer_says_busy_while_its_block_is_silent);
    CPPUNIT_TEST(every_family_shares_its_lanes_among_threads);
    CPPUNIT_TEST(stations_give_stats_while_they_run);
    CPPUNIT_TEST(any_thread_may_abort);
    CPPUNIT_TEST_SUITE_END();

    void a_pool_runs_each_lane_once()
    {
        lane_pool pool(4);
        for (size_t count = 0; count < 300; ++count) {
            std::vector<int> runs(count);
            pool.runner()(count, [&](size_t begin, size_t end) {
                std::this_thread::yield();
                for (size_t lane = begin; lane < end; ++lane) {
                    ++runs[lane];
                }
            });
            CPPUNIT_ASSERT(runs == std::vector<int>(count, 1));
        }
    }

    void a_pool_passes_on_a_workers_exception()
    {
        lane_pool pool(3);
        const auto caller = std::this_thread::get_id();
        std::atomic<bool> thrown = false;
        const auto job = [&](size_t, size_t) {
            if (std::this_thread::get_id() != caller) {
                thrown = true;
                throw std::runtime_error("from a worker");
            }
            wait_until([&] { return thrown.load(); });
        };
        CPPUNIT_ASSERT_THROW(pool.runner()(100, job), std::runtime_error);
        CPPUNIT_ASSERT_NO_THROW(pool.runner()(100, [](size_t, size_t) {}));
    }

    void a_timer_says_busy_while_its_block_is_silent()
    {
        const auto block = gr::blocks::null_sink::make(1);
        busy_signal signal;
        // Relaxed, so that the counter orders nothing that the locks should.
        std::atomic<int> packets = 0;
        const auto sent = [&] { return packets.load(std::memory_order_relaxed); };
        {
            // It ticks only when it is told to.
            scheduler::periodic_timer timer(*block, 86400, [&] {
                packets.fetch_add(signal.take_due() ? 1 : 0, std::memory_order_relaxed);
            });
            for (int stall = 0; stall < 50; ++stall) {
                CPPUNIT_ASSERT(!signal.note_free(link::feedback{}, 0, link::never));
                timer.tick_by(steady_time());
                wait_until([&] { return sent() > stall; });
                CPPUNIT_ASSERT(signal.note_free(link::feedback{}, link::never, 0));
                timer.tick_by(steady_time());
            }
        }
        CPPUNIT_ASSERT_EQUAL(50, sent());
        CPPUNIT_ASSERT_GREATEREQUAL(size_t{ 50 }, block->nmsgs(scheduler::system_port()));
    }

    void every_family_shares_its_lanes_among_threads()
    {
        for (const code& c : { code(),
                               code(96, 0.11, 1e-3, "sparse"),
                               code(96, 0.11, 1e-3, "sparse", 0, 0, 0, 3),
                               code(96, 0.11, 1e-3, "request") }) {
            loop(c).transfer(3000);
        }
    }

    void stations_give_stats_while_they_run() { stations().transfer(3000); }

    void any_thread_may_abort()
    {
        for (const bool at_sender : { true, false }) {
            loop(code(96, 0.11, 1e-3, "sparse")).abort(at_sender);
            stations().abort(at_sender);
        }
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_threads);
