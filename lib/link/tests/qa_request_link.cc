// SPDX-License-Identifier: GPL-3.0-or-later

#include "testing/pair_of_ends.h"
#include "testing/reply_to.h"
#include <algorithm>
#include <cmath>
#include <cppunit/extensions/HelperMacros.h>
#include <cstddef>
#include <cstdint>
#include <iostream>
#include <vector>

using namespace gr::posterior;
using namespace gr::posterior::testing;

namespace {

code request_code(double p, double epsilon = 1e-3, int k = 96)
{
    return code(k, p, epsilon, "request");
}

//! Sends so many 12-byte messages as a stream, and returns how many arrive wrong.
double count_wrong(pair_of_ends& ends, size_t messages)
{
    const bytes data = ends.random_bytes(12 * messages);
    CPPUNIT_ASSERT(ends.run_until(stream_feeder(ends.sender(), data), 1e5));
    CPPUNIT_ASSERT(ends.sender().complete());
    const bytes arrived = joined(ends.receiver().output());
    CPPUNIT_ASSERT_EQUAL(data.size(), arrived.size());
    double wrong = 0;
    for (size_t first = 0; first < data.size(); first += 12) {
        wrong += !std::equal(&data[first], data.data() + first + 12, &arrived[first]);
    }
    return wrong;
}

} // namespace

class qa_request_link : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_request_link);
    CPPUNIT_TEST(a_file_needs_little_feedback);
    CPPUNIT_TEST(the_check_catches_what_short_hashes_miss);
    CPPUNIT_TEST(each_bit_of_the_check_halves_the_errors);
    CPPUNIT_TEST(tracking_follows_the_reported_noise);
    CPPUNIT_TEST(llrs_of_the_wrong_size_are_corrected);
    CPPUNIT_TEST(dear_rounds_are_saved);
    CPPUNIT_TEST(blocks_longer_than_a_burst_go_in_parts);
    CPPUNIT_TEST(answers_longer_than_their_parts_fit_a_small_packet);
    CPPUNIT_TEST(spoiled_llrs_never_give_a_wrong_byte);
    CPPUNIT_TEST(forged_answers_never_give_a_wrong_byte);
    CPPUNIT_TEST(a_useless_channel_is_reported);
    CPPUNIT_TEST_SUITE_END();

    void a_file_needs_little_feedback()
    {
        pair_of_ends ends(request_code(crossover_at(-1)));
        ends.transfer(1 << 18);
        const auto& count = ends.sender().counters();
        std::cout << "\nrate " << 8.0 * count.bytes / count.symbols << ", "
                  << 1.0 * count.feedback_bits / count.symbols << " bits back a symbol, "
                  << 1.0 * count.header_bits / count.messages << " header bits a message";
        CPPUNIT_ASSERT_GREATEREQUAL(0.595, 8.0 * count.bytes / count.symbols);
        CPPUNIT_ASSERT_LESSEQUAL(0.45, 1.0 * count.feedback_bits / count.symbols);
        CPPUNIT_ASSERT_DOUBLES_EQUAL(ends.p, ends.sender().measured_p(), 0.01);
    }

    // Hashes of two bits let about one message in eleven through wrong.
    void the_check_catches_what_short_hashes_miss()
    {
        const code careless = request_code(0.11, 0.25);
        pair_of_ends unchecked(careless, { { 128, 1, 65536, false } });
        CPPUNIT_ASSERT_GREATER(500.0, count_wrong(unchecked, 10000));

        for (const link::layout shape :
             { link::layout{ 1, 2 }, { 128, 3, 1024 }, { 4096, 1, 1 << 20 } }) {
            pair_of_ends ends(careless, { shape });
            ends.forward.lose = ends.back.lose = ends.back.repeat = 0.05;
            CPPUNIT_ASSERT_EQUAL(0.0, count_wrong(ends, 10000));
            CPPUNIT_ASSERT_GREATER(uint64_t{ 300 }, ends.sender().counters().errors);
        }
    }

    // With one lane, each wrong confirmation has one chance of 2^-bits to be released.
    // A message that fails is confirmed again, now and then wrongly again.
    void each_bit_of_the_check_halves_the_errors()
    {
        const auto wrong_with = [](int check_bits) {
            link::sender_settings settings{ { 1 } };
            settings.check_bits = check_bits;
            pair_of_ends ends(request_code(0.11, 0.25), settings);
            return count_wrong(ends, 20000);
        };
        const double unchecked = wrong_with(0);
        for (const int bits : { 2, 4, 6 }) {
            const double expected = std::ldexp(unchecked, -bits);
            const double wrong = wrong_with(bits);
            std::cout << "\na check of " << bits << " bits: " << wrong << " wrong of "
                      << unchecked;
            CPPUNIT_ASSERT_GREATER(expected - 4 * std::sqrt(expected), wrong);
            CPPUNIT_ASSERT_LESS(4.0 / 3 * expected + 4 * std::sqrt(expected), wrong);
        }
    }

    // Each step is timed from its first symbol, so the cost of adapting is included.
    void tracking_follows_the_reported_noise()
    {
        pair_of_ends ends(request_code(0.05), { { 64, 2 }, {}, true });
        const auto& count = ends.sender().counters();
        for (const double esn0 : { 6, -4, 2, -1 }) {
            ends.p = crossover_at(esn0);
            const auto before = count;
            CPPUNIT_ASSERT(ends.stream_until(
                [&] { return count.symbols > before.symbols + 1000000; }));
            const double rate =
                8.0 * (count.bytes - before.bytes) / (count.symbols - before.symbols);
            CPPUNIT_ASSERT_GREATEREQUAL(0.89 * request_code(ends.p).capacity(), rate);
            CPPUNIT_ASSERT_LESS(3.6,
                                1.0 * (count.rounds - before.rounds) /
                                    (count.messages - before.messages));
        }
    }

    // One link meets them all in turn, so it must also forget each correction.
    void llrs_of_the_wrong_size_are_corrected()
    {
        struct modem {
            double p;
            float gain;
            bool hard;
        };
        bit_source noise(4);
        pair_of_ends ends(request_code(0.11), { { 64 }, {}, true });
        const auto& count = ends.sender().counters();
        const bytes zeros(1 << 16);
        seconds now = 0;
        for (const modem m : { modem{ 0.104, 0.1F, false },
                               { 0.104, 1, false },
                               { 0.104, 8, false },
                               { 0.001, 2.94F, true },
                               { 0.25, 2.94F, true },
                               { 0.0024, 0.005F, false },
                               { 0.104, 1, false } }) {
            const auto rate_over = [&](uint64_t symbols) {
                const auto before = count;
                while (count.symbols < before.symbols + symbols) {
                    ends.sender().write(zeros.data(), zeros.size());
                    const link::burst* sent = ends.sender().next_burst(now += 1e-3);
                    CPPUNIT_ASSERT_MESSAGE(ends.sender().failure(), sent);
                    auto llrs = noise.llrs(sent->symbols, m.p);
                    for (float& llr : llrs) {
                        llr = m.gain * (m.hard ? std::copysign(1.0F, llr) : llr);
                    }
                    const bytes wire =
                        serialize(*reply_to(ends.receiver(), sent->header, llrs, now));
                    ends.sender().receive(wire.data(), wire.size(), now);
                }
                return 8.0 * (count.bytes - before.bytes) /
                       (count.symbols - before.symbols);
            };
            rate_over(1500000);
            const double capacity =
                m.hard ? code(96, m.p).capacity() : request_code(m.p).capacity();
            const double share = rate_over(400000) / capacity;
            std::cout << "\np = " << m.p << ", LLRs times " << m.gain << ": " << share
                      << " of capacity";
            CPPUNIT_ASSERT_GREATER(0.8, share);
        }
    }

    void dear_rounds_are_saved()
    {
        pair_of_ends ends;
        ends.burst_overhead = 300;
        link::sender_settings settings;
        settings.layout.packets = true;
        settings.air = ends.air(1);
        ends.join(request_code(0.11), settings);
        for (int i = 0; i < 200; ++i) {
            ends.send_packet(ends.random_bytes(12));
            ends.run_for(0.5);
        }
        CPPUNIT_ASSERT_EQUAL(size_t{ 200 }, ends.receiver().output().size());
        CPPUNIT_ASSERT_LESS(uint64_t{ 230 }, ends.sender().counters().rounds);
    }

    void blocks_longer_than_a_burst_go_in_parts()
    {
        pair_of_ends ends(request_code(0.25, 1e-3, 1024), { { 8, 2, 1027 } });
        ends.forward.lose = ends.back.lose = 0.1;
        ends.transfer(5000);
        CPPUNIT_ASSERT(ends.longest_burst() >= 1024 && ends.longest_burst() <= 1027);
    }

    // On a clean channel a later block has three symbols, and its answer twenty bits.
    void answers_longer_than_their_parts_fit_a_small_packet()
    {
        pair_of_ends ends(request_code(0.001), { { 256 } });
        ends.p = 0.02;
        ends.longest_back = 48;
        ends.transfer(20000);
    }

    //! Passes bursts and answers between two ends by hand, so that either can be changed.
    //! Asserts that what arrives is exact, and returns whether all of it has.
    template <class Channel, class ReturnPath>
    static bool exchange(pair_of_ends& ends, Channel&& channel, ReturnPath&& back)
    {
        const bytes data = ends.random_bytes(600);
        stream_feeder feed(ends.sender(), data);
        for (int step = 0; !feed(); ++step) {
            CPPUNIT_ASSERT_LESS(100000, step);
            const seconds now = 0.01 * step;
            const link::burst* sent = ends.sender().next_burst(now);
            const link::feedback* reply =
                sent ? testing::reply_to(
                           ends.receiver(), sent->header, channel(sent->symbols), now)
                     : nullptr;
            if (reply) {
                const bytes wire = serialize(back(*reply));
                ends.sender().receive(wire.data(), wire.size(), now);
            }
        }
        const bytes arrived = joined(ends.receiver().output());
        CPPUNIT_ASSERT(arrived.size() <= data.size() &&
                       std::equal(arrived.begin(), arrived.end(), data.begin()));
        CPPUNIT_ASSERT(ends.sender().complete() ? arrived == data
                                                : !ends.sender().failure().empty());
        return ends.sender().complete();
    }

    void spoiled_llrs_never_give_a_wrong_byte()
    {
        bit_source noise(1);
        for (int trial = 0; trial < 60; ++trial) {
            pair_of_ends ends(request_code(0.11, 0.25), { { 16 }, {}, trial % 2 == 0 });
            const auto channel = [&](const bytes& symbols) {
                auto llrs = noise.llrs(symbols, 0.11);
                const std::vector<float> factors{ NAN, -INFINITY, -1, 1e30F, 0 };
                const float factor = noise.uniform() < 0.2 ? factors[trial % 5] : 1;
                for (size_t i = ends.below(llrs.size()); i < llrs.size(); ++i) {
                    llrs[i] *= factor;
                }
                return llrs;
            };
            CPPUNIT_ASSERT(
                exchange(ends, channel, [](const auto& reply) { return reply; }));
        }
    }

    // A forgery has a right CRC. It may end the link, but then the sender says so.
    void forged_answers_never_give_a_wrong_byte()
    {
        bit_source noise(2);
        int failures = 0;
        for (int trial = 0; trial < 1500; ++trial) {
            pair_of_ends ends(request_code(0.11, 0.25), { { 1 + trial % 8 }, { 0, 1 } });
            const auto forge = [&](link::feedback reply) {
                if (!reply.symbols.empty() && noise.uniform() < 0.03) {
                    reply.symbols[ends.below(reply.symbols.size()) >> (trial % 3)] ^= 1;
                }
                return reply;
            };
            failures += !exchange(
                ends, [&](const bytes& sent) { return noise.llrs(sent, 0.11); }, forge);
        }
        CPPUNIT_ASSERT(failures > 100 && failures < 1500);
    }

    void a_useless_channel_is_reported()
    {
        bit_source noise(3);
        for (const float scale : { 0.0F, NAN, 5.0F }) {
            pair_of_ends ends(request_code(0.11), { { 64 }, { 0, 2 }, true });
            const auto channel = [&](const bytes& symbols) {
                auto llrs = noise.llrs(noise.draw(symbols.size()), 0.11);
                for (float& llr : llrs) {
                    llr *= scale;
                }
                return llrs;
            };
            CPPUNIT_ASSERT(
                !exchange(ends, channel, [](const auto& reply) { return reply; }));
            CPPUNIT_ASSERT_MESSAGE(ends.sender().failure(),
                                   mentions(ends.sender().failure(), "too noisy"));
        }
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_request_link);
