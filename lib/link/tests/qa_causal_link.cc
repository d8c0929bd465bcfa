// SPDX-License-Identifier: GPL-3.0-or-later

#include "testing/link_simulation.h"
#include "testing/reply_to.h"
#include <array>
#include <cppunit/extensions/HelperMacros.h>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>

using namespace gr::posterior;
using namespace gr::posterior::testing;

namespace {

code causal(int k, double source_rate, double epsilon = 1e-3)
{
    return code(k, 0.11, epsilon, "lookahead", 0, 0, source_rate);
}

//! A link whose stream is written piece by piece.
struct live_link : link_simulation {
    explicit live_link(const code& c,
                       const link::sender_settings& settings = {},
                       uint64_t seed = 1)
        : link_simulation(seed),
          sender(*senders[add_sender(c, settings)]),
          receiver(*receivers[add_receiver(c, { settings.endpoint, true })])
    {
        round_trip = 1e-3;
    }

    void write(size_t size)
    {
        const bytes more = random_bytes(size);
        CPPUNIT_ASSERT_EQUAL(size, sender.write(more.data(), size));
        written.insert(written.end(), more.begin(), more.end());
    }

    bool delivered() { return joined(receiver.output()) == written; }

    void finish()
    {
        sender.close();
        CPPUNIT_ASSERT(run_until([this] { return sender.finished(); }, 1e4));
        CPPUNIT_ASSERT_EQUAL(std::string(), sender.failure());
        CPPUNIT_ASSERT(sender.complete() && receiver.complete() && delivered());
        CPPUNIT_ASSERT_EQUAL(uint64_t{ written.size() }, sender.counters().bytes);
    }

    link::sender& sender;
    link::receiver& receiver;
    bytes written;
};

} // namespace

class qa_causal_link : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_causal_link);
    CPPUNIT_TEST(blocks_leave_as_their_bits_come);
    CPPUNIT_TEST(a_waiting_message_holds_up_no_other);
    CPPUNIT_TEST(a_wait_is_neither_death_nor_work);
    CPPUNIT_TEST(a_stall_delivers_what_has_come);
    CPPUNIT_TEST(any_arrival_is_exact_under_faults);
    CPPUNIT_TEST(impossible_headers_are_refused);
    CPPUNIT_TEST_SUITE_END();

    // At a quarter of a bit a symbol, byte n is due after 32 n symbols.
    void blocks_leave_as_their_bits_come()
    {
        live_link ends(causal(96, 0.25));
        for (uint64_t n = 1; n < 12; ++n) {
            ends.write(1);
            ends.run_for(0.5);
            CPPUNIT_ASSERT_EQUAL(32 * n, ends.receiver.counters().symbols);
        }
        ends.write(1);
        ends.finish();
        CPPUNIT_ASSERT_EQUAL(uint64_t{ 1 }, ends.sender.counters().messages);
    }

    void a_waiting_message_holds_up_no_other()
    {
        live_link ends(causal(96, 2));
        ends.write(13);
        ends.run_for(0.5);
        CPPUNIT_ASSERT_EQUAL(size_t{ 12 }, joined(ends.receiver.output()).size());
        ends.write(11);
        ends.finish();
        CPPUNIT_ASSERT_EQUAL(uint64_t{ 2 }, ends.sender.counters().messages);
    }

    // The first block needs the whole message, which takes 50 timeouts to come.
    void a_wait_is_neither_death_nor_work()
    {
        live_link ends(code(96, 0.11, 1e-3, "sed", 0, 0, 1024), { {}, { 0, 0.2 } });
        for (int i = 0; i < 11; ++i) {
            ends.write(1);
            ends.run_for(0.9);
            CPPUNIT_ASSERT_GREATER(ends.now() - 1e-9, ends.sender.deadline(ends.now()));
        }
        CPPUNIT_ASSERT_LESS(ends.now() / 0.02 + 3, 1.0 * ends.sender.counters().bursts);
        ends.write(1);
        ends.finish();
        CPPUNIT_ASSERT_EQUAL(uint64_t{ 1 }, ends.sender.counters().messages);
    }

    void a_stall_delivers_what_has_come()
    {
        for (const int k : { 13, 96 }) {
            live_link ends(causal(k, 0.5));
            for (const size_t size : { 1, 5, 14 }) {
                ends.write(size);
                ends.run_for(0.9);
                CPPUNIT_ASSERT(!ends.delivered());
                ends.run_for(0.4);
                CPPUNIT_ASSERT(ends.delivered());
            }
            ends.write(3);
            ends.run_for(0.5);
            ends.finish();
        }
    }

    void any_arrival_is_exact_under_faults()
    {
        uint64_t resent = 0;
        for (int seed = 0; seed < 120; ++seed) {
            const link::sender_settings settings{ { 1 + seed % 7, 1 + seed % 3 },
                                                  { 0, 0 },
                                                  seed % 2 == 0 };
            const double rate = std::array{ 0.2, 0.5, 3.0, 12.0, 200.0 }[seed % 5];
            live_link ends(causal(1 + seed * 37 % 64, rate, 0.2), settings, seed);
            ends.forward = ends.back = faults::all(0.1 * ends.uniform());
            for (int i = 0; i < 20; ++i) {
                ends.write(1 + ends.below(1 + ends.below(12)));
                ends.run_for(3 * ends.uniform() * ends.uniform());
            }
            ends.finish();
            resent += ends.sender.counters().errors;
        }
        CPPUNIT_ASSERT_GREATER(uint64_t{ 100 }, resent);
    }

    void impossible_headers_are_refused()
    {
        live_link ends(causal(96, 0.5));
        ends.write(1);
        const link::burst hello = *ends.sender.next_burst(0);
        const uint32_t link_id =
            testing::reply_to(ends.receiver, hello.header, hello.symbols, 0)->sequence;
        const auto answered = [&](std::optional<int> late_padding, bool hold) {
            link::data_header header;
            header.late_padding = late_padding;
            header.hold = hold;
            return testing::reply_to(
                       ends.receiver, serialize(header, link_id), bytes{ 0 }, 0) !=
                   nullptr;
        };
        CPPUNIT_ASSERT(!answered(0, false));
        CPPUNIT_ASSERT(!answered(std::nullopt, true));
        CPPUNIT_ASSERT(answered(std::nullopt, false));
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_causal_link);
