// SPDX-License-Identifier: GPL-3.0-or-later

#include "modem/airtime.h"
#include "modem/frame/short_format.h"
#include "modem/tests/evidence.h"
#include "modem/tests/manual_transmitter.h"
#include "testing/air.h"
#include <algorithm>
#include <array>
#include <cmath>
#include <cppunit/extensions/HelperMacros.h>
#include <cstddef>
#include <optional>
#include <random>
#include <stdexcept>
#include <vector>

using namespace gr::posterior;
using namespace gr::posterior::modem;
using namespace gr::posterior::testing;

namespace {

// Crossovers that choose each rate for a small burst.
constexpr double half = 0.01;
constexpr double third = 0.1;
constexpr double quarter = 0.14;
constexpr std::optional<double> untagged;

struct burst {
    bytes header;
    bytes bits;

    bool is(const frame& arrived) const
    {
        return arrived.data == header && arrived.llrs.size() == bits.size();
    }
};

air typical(double esn0, int sps = 2)
{
    air channel;
    channel.sps = sps;
    channel.esn0 = esn0;
    channel.offset = 0.04;
    channel.clock = 20e-6;
    return channel;
}

} // namespace

class qa_short_frames : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_short_frames);
    CPPUNIT_TEST(frames_are_as_the_manual_says);
    CPPUNIT_TEST(the_frame_is_long_unless_the_channel_is_known_to_be_good);
    CPPUNIT_TEST(only_the_shortest_fields_are_accepted);
    CPPUNIT_TEST(airtime_is_what_the_modulator_sends);
    CPPUNIT_TEST(frames_arrive_at_once_however_the_samples_are_divided);
    CPPUNIT_TEST(few_frames_are_lost);
    CPPUNIT_TEST(frames_arrive_at_any_gain_and_strength_and_after_silence);
    CPPUNIT_TEST(the_carrier_is_followed_as_it_drifts);
    CPPUNIT_TEST(the_last_three_carriers_are_searched);
    CPPUNIT_TEST(a_cut_frame_costs_no_long_one);
    CPPUNIT_TEST(a_cut_preamble_or_a_gap_costs_no_later_frame);
    CPPUNIT_TEST(other_signals_yield_nothing);
    CPPUNIT_TEST(a_filter_hides_the_other_frames);
    CPPUNIT_TEST_SUITE_END();

    std::mt19937 d_random{ 1 };

    burst send(std::optional<double> crossover,
               size_t length,
               samples& to,
               int sps = 2,
               size_t header_size = 5)
    {
        burst sent{ random_values(header_size, 256, d_random),
                    random_values(length, 2, d_random) };
        modulator radio(sps);
        radio.load_burst(sent.header, sent.bits, crossover);
        append_frame(radio, to);
        return sent;
    }

    //! Whether a burst arrives, and nothing else.
    bool crosses(std::optional<double> crossover,
                 size_t length,
                 const air& channel,
                 listener& far,
                 size_t silence = 0)
    {
        samples sent(silence);
        const burst b = send(crossover, length, sent, channel.sps);
        far.frames.clear();
        far.hear(channel.carry(sent, d_random));
        return far.frames.size() == 1 && b.is(far.frames[0]);
    }

    static void assert_exact(const std::vector<burst>& sent, const listener& far)
    {
        CPPUNIT_ASSERT_EQUAL(sent.size(), far.frames.size());
        for (size_t i = 0; i < sent.size(); ++i) {
            CPPUNIT_ASSERT(sent[i].header == far.frames[i].data);
            CPPUNIT_ASSERT(sent[i].bits == decisions(far.frames[i]));
        }
    }

    void frames_are_as_the_manual_says()
    {
        struct example {
            double crossover;
            int outputs;
            size_t header_size;
            size_t length;
            const char* sizes;
        };
        for (const example& e :
             { example{ half, 2, 5, 1, "0 00" },
               { third, 3, 6, 2, "1 000 01 00000001" },
               { quarter, 4, 12, 256, "1 110 01 11111111" },
               { third, 3, 13, 257, "1 111 0000001100 10 000100000000" },
               { third, 4, 5, 4097, "0 11 00000001000000000000 00" },
               { half, 2, 1024, 4096, "1 111 1111111111 10 111111111111" } }) {
            constexpr int sps = 4;
            samples sent;
            const burst b = send(e.crossover, e.length, sent, sps, e.header_size);
            const samples expected =
                manual::short_frame(e.outputs, e.sizes, b.header, b.bits);
            CPPUNIT_ASSERT_EQUAL((expected.size() + 12 + 20) * sps, sent.size());
            for (size_t i = 0; i < expected.size(); ++i) {
                CPPUNIT_ASSERT_GREATER(0.25F, (sent[(i + 6) * sps] / expected[i]).real());
            }
        }
    }

    void the_frame_is_long_unless_the_channel_is_known_to_be_good()
    {
        for (const double crossover :
             { -0.01, 0.146, 0.5, 7.0, HUGE_VAL, double{ NAN } }) {
            CPPUNIT_ASSERT(!short_rate_for(crossover, { 5, 1 }));
        }
        CPPUNIT_ASSERT(!short_rate_for(untagged, { 5, 1 }));
        CPPUNIT_ASSERT(!short_rate_for(half, { 4, 1 }));
        CPPUNIT_ASSERT(!short_rate_for(quarter, { 33, 1 }));
        CPPUNIT_ASSERT(short_rate_for(0, { 5, 1 }) == short_rate::one_half);
        CPPUNIT_ASSERT(short_rate_for(typical(-1.7).ideal_p(), { 32, 4096 }) ==
                       short_rate::one_third);
        modulator radio(2);
        CPPUNIT_ASSERT_THROW(radio.load_burst(bytes(5), {}, half), std::length_error);
        CPPUNIT_ASSERT_THROW(radio.load_burst(bytes(1025), { 0 }, half),
                             std::length_error);
    }

    void only_the_shortest_fields_are_accepted()
    {
        bytes bits = serialize_short(bytes(5), 2);
        CPPUNIT_ASSERT_EQUAL(size_t{ 2 },
                             parse_short(bits).value_or(short_fields{}).payload_bits);
        bits[10] = 0; // a length of 1, in 8 bits
        CPPUNIT_ASSERT(!parse_short(bits));
        CPPUNIT_ASSERT(!parse_short({}));
        CPPUNIT_ASSERT(
            !parse_protected_bits({ 1, 1, 1, 1, 0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 0, 0 }));
    }

    void airtime_is_what_the_modulator_sends()
    {
        for (const auto crossover : { untagged, { half }, { third }, { quarter } }) {
            for (const size_t header_size : { 0, 5, 12, 300 }) {
                for (const size_t length : { 1, 100, 5000 }) {
                    samples sent;
                    send(crossover, length, sent, 2, header_size);
                    CPPUNIT_ASSERT_EQUAL(sent.size() / 2 - length,
                                         burst_overhead(crossover, header_size, length));
                }
            }
        }
        modulator radio(2);
        for (const int density : { 1, 2, 3 }) {
            radio.load_packet(bytes(99), packet_kind(99, density));
            CPPUNIT_ASSERT_EQUAL(radio.remaining() / 2,
                                 packet_symbols(99, packet_kind(99, density)));
        }
        CPPUNIT_ASSERT_EQUAL(size_t{ 214 }, burst_overhead(half, 5, 100));
        CPPUNIT_ASSERT_EQUAL(size_t{ 272 }, burst_overhead(third, 5, 100));
    }

    void frames_arrive_at_once_however_the_samples_are_divided()
    {
        const std::array<std::optional<double>, 4> forms{
            untagged, half, third, quarter
        };
        for (const int sps : { 2, 4, 10 }) {
            samples all;
            std::vector<burst> sent;
            listener far(sps);
            size_t done = 0;
            for (size_t i = 0; i < 100; ++i) {
                const size_t length =
                    i % 3 == 0 ? 1 : 1 + d_random() % (i % 20 == 1 ? 9000 : 300);
                sent.push_back(send(forms.at(i == 0 ? 0 : d_random() % 4),
                                    length,
                                    all,
                                    sps,
                                    i == 50 ? 1024 : 5 + i % 2 * i / 8));
                // So much of the guard may stay in a filter for ever.
                const size_t end = all.size() - size_t{ 16 } * sps;
                for (const size_t most = 1 + d_random() % 300; done < end;) {
                    const size_t count = std::min(most, end - done);
                    far.radio.push(&all[done], count);
                    done += count;
                }
                CPPUNIT_ASSERT_EQUAL(sent.size(), far.frames.size());
            }
            listener in_one_piece(sps);
            in_one_piece.hear(all);
            for (const listener* heard : { &far, &in_one_piece }) {
                assert_exact(sent, *heard);
                CPPUNIT_ASSERT(heard->losses.empty());
            }
        }
    }

    // Every other frame follows noise, and the rest follow the frame before.
    void few_frames_are_lost()
    {
        struct trial {
            int sps;
            double esn0;
            double crossover;
            double loss;
        };
        for (const trial& t : { trial{ 2, -1, third, 0.001 },
                                { 4, -1, third, 0.001 },
                                { 2, 0.8, half, 0.002 },
                                { 2, -2.5, quarter, 0.003 } }) {
            constexpr int count = 1000;
            const air channel = typical(t.esn0, t.sps);
            listener far(t.sps);
            CPPUNIT_ASSERT(crosses(untagged, 1, channel, far));
            int lost = 0;
            for (int i = 0; i < count; ++i) {
                lost += !crosses(t.crossover,
                                 i % 4 < 2 ? 1 : 100,
                                 channel,
                                 far,
                                 i % 2 * (d_random() % 300));
            }
            const double expected = t.loss * count;
            CPPUNIT_ASSERT_LESSEQUAL(expected + 4 * std::sqrt(expected),
                                     static_cast<double>(lost));
        }
    }

    void frames_arrive_at_any_gain_and_strength_and_after_silence()
    {
        std::uniform_real_distribution<double> within(-1, 1);
        for (const double esn0 : { 4, 20, 100 }) {
            air channel = hostile(esn0);
            channel.drift = 0;
            listener far;
            CPPUNIT_ASSERT(crosses(untagged, 1, channel, far));
            far.hear(samples(200000));
            for (int i = 0; i < 60; ++i) {
                channel.gain = std::pow(10, 4 * within(d_random));
                CPPUNIT_ASSERT(crosses(half, 100, channel, far, i == 30 ? 50000 : 40));
                CPPUNIT_ASSERT_GREATER(std::min(esn0, 18.0) - 2, far.frames[0].esn0);
            }
        }
    }

    void the_carrier_is_followed_as_it_drifts()
    {
        air channel = hostile(2);
        samples all;
        std::vector<burst> sent{ send(untagged, 60000, all) };
        for (int i = 0; i < 100; ++i) {
            sent.push_back(send(third, i == 50 ? 60000 : 100, all));
            all.resize(all.size() + (i % 10 == 0 ? 10000 : 0));
        }
        listener far;
        far.hear(channel.carry(all, d_random));
        CPPUNIT_ASSERT_EQUAL(sent.size(), far.frames.size());
        CPPUNIT_ASSERT(sent.back().is(far.frames.back()));
        CPPUNIT_ASSERT_DOUBLES_EQUAL(channel.offset + channel.drift * all.size() / 2,
                                     far.frames.back().offset,
                                     1e-3);
    }

    void the_last_three_carriers_are_searched()
    {
        air channel = typical(6);
        listener far;
        for (const double offset : { 0.04, -0.04, 0.0, 0.02 }) {
            channel.offset = offset;
            CPPUNIT_ASSERT(!crosses(half, 10, channel, far));
            CPPUNIT_ASSERT(crosses(untagged, 10, channel, far));
        }
        for (const double offset : { 0.02, 0.02, 0.02, 0.0, -0.04, 0.04 }) {
            channel.offset = offset;
            CPPUNIT_ASSERT_EQUAL(offset != 0.04, crosses(half, 10, channel, far));
        }
    }

    void a_cut_frame_costs_no_long_one()
    {
        for (const size_t kept : { 100, 160, 300, 500, 2000, 9000 }) {
            for (const size_t header_size : { 5, 200 }) {
                samples all;
                std::vector<burst> sent{ send(untagged, 1, all) };
                const size_t start = all.size();
                send(half, 25000, all, 2, header_size);
                all.resize(start + kept);
                sent.push_back(send(untagged, 1, all));
                sent.push_back(send(half, 50, all));
                listener far;
                far.hear(typical(12).carry(all, d_random));
                assert_exact(sent, far);
                CPPUNIT_ASSERT(kept < 9000 || far.losses.size() == 1);
            }
        }
    }

    void a_cut_preamble_or_a_gap_costs_no_later_frame()
    {
        samples all;
        std::vector<burst> sent{ send(untagged, 1, all) };
        for (const auto crossover : { untagged, { half } }) {
            const size_t start = all.size();
            send(crossover, 1, all, 2, 300);
            all.resize(start + 600);
            sent.push_back(send(half, 1, all));
        }
        send(half, 9000, all);
        all.resize(all.size() - 9000);
        listener far;
        far.hear(all);
        far.radio.note_gap();
        all.clear();
        sent.push_back(send(half, 1, all));
        far.hear(all);
        assert_exact(sent, far);
        CPPUNIT_ASSERT_EQUAL(size_t{ 1 }, far.losses.size());
    }

    void other_signals_yield_nothing()
    {
        samples bpsk;
        send(half, 150000, bpsk);
        bpsk.erase(bpsk.begin(), bpsk.begin() + 200);
        listener far;
        CPPUNIT_ASSERT(crosses(untagged, 1, typical(10), far));
        far.hear(samples(50000));
        far.hear(samples(50000, { 0.3, 0.1 }));
        far.hear(typical(60).carry(samples(50000, 1), d_random));
        far.hear(typical(0).carry(samples(1000000), d_random));
        for (const double esn0 : { -1, 4, 30 }) {
            far.hear(typical(esn0).carry(bpsk, d_random));
        }
        CPPUNIT_ASSERT(far.frames.size() == 1 && far.losses.empty());
        CPPUNIT_ASSERT(crosses(half, 1, typical(10), far));
    }

    void a_filter_hides_the_other_frames()
    {
        samples all;
        const std::vector<burst> sent{ send(untagged, 9, all), send(half, 9, all) };
        modulator radio(2);
        radio.load_packet(bytes(500, 7));
        append_frame(radio, all);
        radio.load_packet(bytes(500));
        append_frame(radio, all);
        std::fill(all.end() - 2000, all.end(), 0); // which its CRC notices

        listener bursts(2, frame_filter::bursts);
        bursts.hear(all);
        assert_exact(sent, bursts);
        CPPUNIT_ASSERT(bursts.losses.empty());

        listener packets(2, frame_filter::packets);
        packets.hear(all);
        assert_exact({ { bytes(500, 7), {} } }, packets);
        CPPUNIT_ASSERT_EQUAL(size_t{ 1 }, packets.losses.size());
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_short_frames);
