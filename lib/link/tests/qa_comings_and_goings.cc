// SPDX-License-Identifier: GPL-3.0-or-later

#include "testing/stations.h"
#include <cstddef>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

using namespace gr::posterior;
using namespace gr::posterior::testing;

namespace {

code request_code() { return code(96, 0.11, 1e-3, "request"); }

struct fast_stations : stations {
    explicit fast_stations(bool packets,
                           std::optional<seconds> deaf = std::nullopt,
                           seconds timeout = 10)
        : stations(250e3, packets, deaf, request_code(), timeout)
    {
    }

    void restart_receiver()
    {
        receivers.clear();
        add_receiver(request_code(), { settings.endpoint, !settings.layout.packets });
    }

    //! Returns how long a PDU of one byte takes from one of the senders.
    seconds time_packet(size_t from, uint8_t byte)
    {
        const seconds start = now();
        receiver().output().clear();
        CPPUNIT_ASSERT(!senders[from]->write_packet(&byte, 1));
        run_until([this] { return !receiver().output().empty(); }, 60);
        const seconds took = now() - start;
        run_for(0.3);
        CPPUNIT_ASSERT(receiver().output() == std::vector<bytes>{ { byte } });
        return took;
    }
};

void check_mentions(const std::string& failure, const char* cause)
{
    CPPUNIT_ASSERT_MESSAGE(failure, mentions(failure, cause));
}

} // namespace

//! Ends that stop, restart or take each other's place, and what the others then say.
class qa_comings_and_goings : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_comings_and_goings);
    CPPUNIT_TEST(an_end_that_gives_up_tells_the_other);
    CPPUNIT_TEST(a_restarted_receiver_cuts_a_stream_at_once);
    CPPUNIT_TEST(an_idle_link_reopens_whatever_the_timeout);
    CPPUNIT_TEST(senders_may_take_turns);
    CPPUNIT_TEST(a_sender_that_is_heard_keeps_its_link);
    CPPUNIT_TEST(a_second_receiver_may_listen_in);
    CPPUNIT_TEST(a_receiver_that_always_gives_up_is_reported);
    CPPUNIT_TEST(a_lost_answer_costs_no_burst);
    CPPUNIT_TEST(a_busy_receiver_may_outlast_the_timeout);
    CPPUNIT_TEST(a_sender_may_compute_as_long_as_its_receiver_did);
    CPPUNIT_TEST(failures_name_their_cause);
    CPPUNIT_TEST_SUITE_END();

    void an_end_that_gives_up_tells_the_other()
    {
        for (const auto deaf : { std::optional<seconds>(), std::optional(0.01) }) {
            for (int trial = 0; trial < 20; ++trial) {
                fast_stations ends(false, deaf);
                ends.stream_until([&] { return ends.now() > 0.2 + 0.05 * trial; });
                const bool sender_gives_up = trial % 2 == 0;
                sender_gives_up ? ends.sender().abort("why")
                                : ends.receiver().abort("why");
                ends.run_for(2.5);
                CPPUNIT_ASSERT(ends.sender().finished() && ends.receiver().finished());
                CPPUNIT_ASSERT(!ends.sender().complete() && !ends.receiver().complete());
                check_mentions(sender_gives_up ? ends.receiver().failure()
                                               : ends.sender().failure(),
                               "link");
            }
        }
    }

    void a_restarted_receiver_cuts_a_stream_at_once()
    {
        fast_stations ends(false);
        ends.stream_until([&] { return !ends.receiver().output().empty(); });
        ends.restart_receiver();
        ends.run_for(2);
        CPPUNIT_ASSERT(ends.sender().finished() && !ends.sender().complete());
        check_mentions(ends.sender().failure(), "no longer knows this link");
        CPPUNIT_ASSERT(ends.receiver().output().empty() && !ends.receiver().complete());
        CPPUNIT_ASSERT_EQUAL(uint64_t{ 0 }, ends.receiver().counters().other_calls);
    }

    void an_idle_link_reopens_whatever_the_timeout()
    {
        for (const seconds timeout : { 0, 10, 600 }) {
            for (const bool may_sleep : { true, false }) {
                fast_stations ends(true, std::nullopt, timeout);
                ends.settings.layout.silent_when_idle = may_sleep;
                ends.senders.clear();
                ends.add_sender(request_code(), ends.settings);
                ends.time_packet(0, 1);
                ends.restart_receiver();
                ends.run_for(3);
                CPPUNIT_ASSERT_LESS(0.5, ends.time_packet(0, 2));
                CPPUNIT_ASSERT_EQUAL(std::string(), ends.sender().failure());
            }
        }
    }

    void senders_may_take_turns()
    {
        fast_stations ends(true);
        ends.add_sender(request_code(), ends.settings);
        for (uint8_t turn = 0; turn < 10; ++turn) {
            CPPUNIT_ASSERT_LESS(0.5, ends.time_packet(turn % 2, turn));
        }
        CPPUNIT_ASSERT_EQUAL(std::string(),
                             ends.senders[0]->failure() + ends.sender().failure() +
                                 ends.receiver().failure());
    }

    void a_sender_that_is_heard_keeps_its_link()
    {
        for (const double rate : { 600, 25000 }) {
            stations ends(rate, true, std::nullopt, request_code());
            const bytes packet = ends.random_bytes(static_cast<size_t>(2 * rate));
            ends.send_packet(packet);
            ends.run_for(3);
            ends.add_sender(request_code(), ends.settings);
            ends.send_packet({ 1 });
            ends.sender().close();
            ends.run_for(200);
            CPPUNIT_ASSERT(ends.receiver().output() == std::vector<bytes>{ packet });
            check_mentions(ends.sender().failure(), "serving another encoder");
        }
    }

    void a_second_receiver_may_listen_in()
    {
        fast_stations ends(false);
        ends.add_receiver(request_code());
        ends.forward.lose = ends.back.lose = 0.1;
        const bytes data = ends.random_bytes(1000000);
        CPPUNIT_ASSERT(ends.run_until(stream_feeder(ends.sender(), data), 1000));
        CPPUNIT_ASSERT_EQUAL(std::string(), ends.sender().failure());
        CPPUNIT_ASSERT_GREATER(uint64_t{ 0 }, ends.sender().counters().polls);
    }

    void a_receiver_that_always_gives_up_is_reported()
    {
        fast_stations ends(true);
        ends.send_packet({ 1 });
        ends.sender().close();
        for (seconds now = 0; !ends.sender().finished(); now += 0.01) {
            CPPUNIT_ASSERT_LESS(10.0, now);
            const link::burst* sent = ends.sender().next_burst(now);
            if (sent && !ends.receiver().receive(sent->header, sent->symbols, now) &&
                sent->symbols.size() > 1) {
                ends.receiver().abort("out of memory");
            }
            if (const link::feedback* reply = ends.receiver().next_reply(now)) {
                const bytes wire = serialize(*reply);
                ends.sender().receive(wire.data(), wire.size(), now);
            }
        }
        check_mentions(ends.sender().failure(), "the decoder gave the link up");
        CPPUNIT_ASSERT_EQUAL(uint64_t{ 1 }, ends.sender().counters().dropped_pdus);
    }

    void a_lost_answer_costs_no_burst()
    {
        for (const code& c : { request_code(), code(96, 0.11, 1e-3, "sparse") }) {
            for (const auto deaf : { std::optional<seconds>(), std::optional(0.01) }) {
                stations ends(250e3, false, deaf, c);
                ends.back.lose = 0.2;
                ends.transfer(60000);
                const auto& sent = ends.sender().counters();
                CPPUNIT_ASSERT_GREATER(uint64_t{ 3 }, sent.retries);
                // A poll has one symbol, or the few of a part that is shorter than it.
                CPPUNIT_ASSERT_LESS(ends.receiver().counters().symbols +
                                        64 * (sent.polls + sent.retries),
                                    sent.symbols);
            }
        }
    }

    void a_busy_receiver_may_outlast_the_timeout()
    {
        fast_stations ends(false);
        const bytes data = ends.random_bytes(100000);
        stream_feeder feed(ends.sender(), data);
        ends.run_until([&] { return feed() || ends.now() > 1; }, 2);
        ends.says_busy = true;
        ends.stalled_until = 100;
        CPPUNIT_ASSERT(ends.run_until(feed, 110) && ends.now() > 100);
        CPPUNIT_ASSERT(ends.sender().complete() &&
                       joined(ends.receiver().output()) == data);
        CPPUNIT_ASSERT_EQUAL(uint64_t{ 0 }, ends.sender().counters().polls);
    }

    // The allowance goes as soon as bursts are quick to decode again.
    void a_sender_may_compute_as_long_as_its_receiver_did()
    {
        for (const int quick_bursts : { 0, 30 }) {
            fast_stations ends(false);
            ends.stream_until([&] { return ends.now() > 1; });
            ends.senders.clear();
            ends.run_for(1);
            ends.receiver().note_computing(20);
            for (int i = 0; i < quick_bursts; ++i) {
                ends.receiver().note_computing(0);
            }
            ends.run_for(10);
            CPPUNIT_ASSERT_EQUAL(quick_bursts > 0, ends.receiver().finished());
            ends.run_for(100);
            CPPUNIT_ASSERT(ends.receiver().finished());
        }
    }

    void failures_name_their_cause()
    {
        const auto failure_if = [](const auto& spoil) {
            fast_stations ends(false);
            CPPUNIT_ASSERT(ends.stream_until(
                [&] { return spoil(ends), ends.sender().finished(); }, 30));
            return ends.sender().failure();
        };
        check_mentions(failure_if([](auto& ends) { ends.forward.lose = 1; }),
                       "no decoder answered");
        check_mentions(failure_if([](auto& ends) { ends.back.corrupt = 1; }),
                       "its CRC is wrong");
        check_mentions(failure_if([](auto& ends) {
                           ends.back.lose = 1, ends.sender().note_damaged(1);
                       }),
                       "too damaged to read");
        check_mentions(failure_if([](auto& ends) { ends.longest_forward = 1; }),
                       "the forward path has lost every burst");
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_comings_and_goings);
