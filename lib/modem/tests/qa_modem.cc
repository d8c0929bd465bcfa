// SPDX-License-Identifier: GPL-3.0-or-later

#include "common/crc.h"
#include "modem/tests/evidence.h"
#include "modem/tests/manual_transmitter.h"
#include "modem/waveform/symbol_layout.h"
#include "testing/air.h"
#include <algorithm>
#include <cmath>
#include <complex>
#include <cppunit/extensions/HelperMacros.h>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <random>
#include <stdexcept>
#include <utility>
#include <vector>

using namespace gr::posterior;
using namespace gr::posterior::modem;
using namespace gr::posterior::testing;

namespace {

struct burst {
    bytes header;
    bytes bits;

    size_t errors_in(const frame& arrived) const
    {
        const bytes decided = decisions(arrived);
        CPPUNIT_ASSERT(arrived.data == header);
        CPPUNIT_ASSERT_EQUAL(bits.size(), decided.size());
        size_t errors = 0;
        for (size_t i = 0; i < bits.size(); ++i) {
            errors += bits[i] != decided[i];
        }
        return errors;
    }
};

} // namespace

class qa_modem : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_modem);
    CPPUNIT_TEST(a_burst_is_as_the_manual_says);
    CPPUNIT_TEST(packets_are_as_the_manual_says);
    CPPUNIT_TEST(only_long_packets_are_sent_densely);
    CPPUNIT_TEST(descriptors_are_checked);
    CPPUNIT_TEST(frames_of_any_size_arrive_however_the_samples_are_divided);
    CPPUNIT_TEST(errors_are_near_those_of_ideal_bpsk);
    CPPUNIT_TEST(weak_bursts_are_found_at_any_gain_and_offset);
    CPPUNIT_TEST(a_strong_signal_is_measured_as_strong);
    CPPUNIT_TEST(soft_values_are_log_likelihood_ratios);
    CPPUNIT_TEST(packets_are_exact_or_absent);
    CPPUNIT_TEST(dense_packets_of_any_size_and_content_arrive);
    CPPUNIT_TEST(the_largest_feedback_arrives_at_its_limit);
    CPPUNIT_TEST(pilots_mend_a_jump_in_phase);
    CPPUNIT_TEST(a_cut_burst_hides_no_other);
    CPPUNIT_TEST(wild_samples_cost_only_their_neighbours);
    CPPUNIT_TEST(other_signals_yield_nothing);
    CPPUNIT_TEST_SUITE_END();

    std::mt19937 d_random{ 1 };

    burst send(size_t length, samples& to, int sps = 2)
    {
        burst sent{ random_values(10, 256, d_random),
                    random_values(length, 2, d_random) };
        modulator radio(sps);
        radio.load_burst(sent.header, sent.bits);
        append_frame(radio, to);
        return sent;
    }

    //! Within a loss of so many dB, plus four standard errors.
    static void assert_near_ideal(size_t errors, size_t count, air channel, double loss)
    {
        channel.esn0 -= loss;
        const double expected = channel.ideal_p() * count;
        CPPUNIT_ASSERT_LESS(expected + 4 * std::sqrt(expected) + 1,
                            static_cast<double>(errors));
    }

    static void assert_sends(modulator& radio, int sps, const samples& expected)
    {
        samples sent;
        append_frame(radio, sent);
        CPPUNIT_ASSERT_EQUAL((expected.size() + 12 + 32) * sps, sent.size());
        for (size_t i = 0; i < expected.size(); ++i) {
            const gr_complex turn = sent[(i + 6) * sps] / expected[i];
            CPPUNIT_ASSERT_LESS(turn.real(), std::abs(turn.imag()));
        }
        double energy = 0;
        for (const gr_complex sample : sent) {
            CPPUNIT_ASSERT_LESS(0.85F, std::abs(sample));
            energy += std::norm(sample);
        }
        CPPUNIT_ASSERT_DOUBLES_EQUAL(0.25, energy / sps / expected.size(), 0.002);
    }

    void a_burst_is_as_the_manual_says()
    {
        const bytes bits = random_values(100, 2, d_random);
        bytes body =
            manual::thrice(manual::coded({ 0x10, 0x00, 0x90, 0x00, 0x63, 0x31, 0xaa }));
        const bytes header{ '1', '2', '3', '4', '5', '6', '7', '8', '9' };
        manual::append(body,
                       manual::thrice(manual::coded(
                           { '1', '2', '3', '4', '5', '6', '7', '8', '9', 0x29, 0xb1 })));
        manual::append(body, bits);
        for (const int sps : { 2, 6, 32 }) {
            modulator radio(sps);
            radio.load_burst(header, bits);
            assert_sends(radio, sps, manual::frame(manual::bpsk(body)));
        }
    }

    // The sizes end the puncturing at each of its phases, and take more than one block.
    void packets_are_as_the_manual_says()
    {
        for (const uint8_t kind : { 1, 2, 3 }) {
            for (const uint8_t extra : { 0, 1, 2 }) {
                const bytes packet = random_values(0x500 + extra, 256, d_random);
                bytes fields{ static_cast<uint8_t>(0x10 + kind), 0, 0, 5, extra };
                append_crc<crc16>(fields);
                bytes checked = packet;
                append_crc<crc32>(checked);
                const bytes word = manual::coded(checked);

                samples body = manual::bpsk(manual::thrice(manual::coded(fields)));
                manual::append(
                    body,
                    kind == 1 ? manual::bpsk(word)
                              : manual::qpsk(kind == 2 ? word : manual::punctured(word)));
                modulator radio(4);
                radio.load_packet(packet, static_cast<frame_kind>(kind));
                assert_sends(radio, 4, manual::frame(body));
            }
        }
    }

    void only_long_packets_are_sent_densely()
    {
        CPPUNIT_ASSERT(packet_kind(30, 2) == frame_kind::qpsk_packet);
        CPPUNIT_ASSERT(packet_kind(30, 3) == frame_kind::punctured_packet);
        CPPUNIT_ASSERT(packet_kind(29, 2) == frame_kind::packet);
        CPPUNIT_ASSERT(packet_kind(29, 3) == frame_kind::packet);
        for (const int density : { -1, 0, 1, 4 }) {
            CPPUNIT_ASSERT(packet_kind(1000, density) == frame_kind::packet);
        }
    }

    void descriptors_are_checked()
    {
        const auto judge = [](bytes wire) {
            descriptor fields;
            append_crc<crc16>(wire);
            return parse_descriptor(wire, fields);
        };
        CPPUNIT_ASSERT(judge({ 0x10, 0x40, 0x0f, 0xff, 0xff }) == verdict::valid);
        CPPUNIT_ASSERT(judge({ 0x10, 0x40, 0x10, 0x00, 0x00 }) == verdict::corrupt);
        CPPUNIT_ASSERT(judge({ 0x11, 0x00, 0x04, 0x00, 0x00 }) == verdict::valid);
        CPPUNIT_ASSERT(judge({ 0x11, 0x00, 0x04, 0x00, 0x01 }) == verdict::corrupt);
        CPPUNIT_ASSERT(judge({ 0x12, 0x00, 0x04, 0x00, 0x00 }) == verdict::valid);
        CPPUNIT_ASSERT(judge({ 0x12, 0x00, 0x04, 0x00, 0x01 }) == verdict::corrupt);
        CPPUNIT_ASSERT(judge({ 0x13, 0x00, 0x04, 0x00, 0x00 }) == verdict::valid);
        CPPUNIT_ASSERT(judge({ 0x13, 0x00, 0x04, 0x00, 0x01 }) == verdict::corrupt);
        CPPUNIT_ASSERT(judge({ 0x20, 0x00, 0x00, 0x00, 0x00 }) == verdict::other_version);
        CPPUNIT_ASSERT(judge({ 0x14, 0x00, 0x00, 0x00, 0x00 }) == verdict::other_version);
        CPPUNIT_ASSERT(judge({ 0x10 }) == verdict::corrupt);
        for (size_t bit = 0; bit < 8 * descriptor::wire_size; ++bit) {
            descriptor fields{ frame_kind::burst, 7, 1000 };
            bytes wire = serialize(fields);
            wire[bit / 8] ^= 1 << bit % 8;
            CPPUNIT_ASSERT(parse_descriptor(wire, fields) == verdict::corrupt);
        }
        modulator radio(2);
        CPPUNIT_ASSERT_THROW(radio.load_burst({ 1 }, {}), std::length_error);
        CPPUNIT_ASSERT_THROW(radio.load_packet(bytes(max_packet_size + 1)),
                             std::length_error);
        for (const int sps : { -2, 0, 1, 3, 130 }) {
            CPPUNIT_ASSERT_THROW(listener{ sps }, std::invalid_argument);
        }
    }

    void frames_of_any_size_arrive_however_the_samples_are_divided()
    {
        for (const int sps : { 2, 4, 10 }) {
            modulator near(sps);
            listener far(sps);
            for (size_t size = 0; size < 140; ++size) {
                const burst sent{ random_values(
                                      size == 139 ? 1024 : size / 8, 256, d_random),
                                  bytes(size % 3 ? size : 0) };
                if (sent.bits.empty()) {
                    near.load_packet(sent.header);
                } else {
                    near.load_burst(sent.header, sent.bits);
                }
                samples piece(1 + d_random() % 300);
                // The rest of the guard may stay in a filter for ever.
                const size_t held = guard_length / 2 * sps;
                while (near.remaining() > held) {
                    const size_t room = std::min(piece.size(), near.remaining() - held);
                    far.radio.push(piece.data(), near.read(piece.data(), room));
                }
                CPPUNIT_ASSERT_EQUAL(size + 1, far.frames.size());
                CPPUNIT_ASSERT_EQUAL(size_t{ 0 }, sent.errors_in(far.frames.back()));
            }
            CPPUNIT_ASSERT(far.losses.empty());
        }
    }

    void errors_are_near_those_of_ideal_bpsk()
    {
        for (const double esn0 : { -4.0, -1.2, 2.0, 6.0, 10.0 }) {
            listener far;
            for (int i = 0; i < 3; ++i) {
                samples sent;
                const burst b = send(65536, sent);
                far.hear(hostile(esn0).carry(sent, d_random));
                CPPUNIT_ASSERT_EQUAL(size_t(i + 1), far.frames.size());
                assert_near_ideal(b.errors_in(far.frames[i]), 65536, hostile(esn0), 0.2);
            }
        }
    }

    void weak_bursts_are_found_at_any_gain_and_offset()
    {
        std::uniform_real_distribution<double> within(-1, 1);
        air channel = hostile(-2);
        listener far;
        double esn0_sum = 0;
        constexpr size_t count = 300;
        for (size_t i = 0; i < count; ++i) {
            channel.offset = 0.05 * within(d_random);
            channel.gain = std::pow(10, 4 * within(d_random));
            samples sent(1100 + d_random() % 512);
            const burst b = send(1, sent);
            far.hear(channel.carry(sent, d_random));
            CPPUNIT_ASSERT_EQUAL(i + 1, far.frames.size());
            CPPUNIT_ASSERT(far.frames[i].data == b.header);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(channel.offset, far.frames[i].offset, 1e-3);
            esn0_sum += far.frames[i].esn0;
        }
        CPPUNIT_ASSERT_DOUBLES_EQUAL(channel.esn0, esn0_sum / count, 0.25);
    }

    void a_strong_signal_is_measured_as_strong()
    {
        samples sent;
        send(1, sent);
        listener far;
        far.hear(hostile(20).carry(sent, d_random));
        CPPUNIT_ASSERT_DOUBLES_EQUAL(20, far.frames.at(0).esn0, 1.5);
    }

    // If they are, then on average they predict their own errors.
    void soft_values_are_log_likelihood_ratios()
    {
        listener far;
        double predicted = 0;
        double errors = 0;
        for (int i = 0; i < 100; ++i) {
            samples sent;
            const burst b = send(1000, sent);
            far.hear(hostile(-1).carry(sent, d_random));
            errors += b.errors_in(far.frames.at(i));
            for (const float llr : far.frames[i].llrs) {
                predicted += 1 / (1 + std::exp(std::abs(llr)));
            }
        }
        CPPUNIT_ASSERT_DOUBLES_EQUAL(1, predicted / errors, 0.06);
    }

    void packets_are_exact_or_absent()
    {
        for (const auto& [esn0, expected] : { std::pair{ 4.0, 10 }, { -2.0, 0 } }) {
            modulator near(2);
            listener far;
            for (size_t size = 2040; size < 2050; ++size) {
                const bytes packet = random_values(size, 256, d_random);
                near.load_packet(packet);
                samples sent;
                append_frame(near, sent);
                far.hear(hostile(esn0).carry(sent, d_random));
                CPPUNIT_ASSERT(far.frames.empty() || far.frames.back().data == packet);
            }
            CPPUNIT_ASSERT_EQUAL(size_t(expected), far.frames.size());
            CPPUNIT_ASSERT_EQUAL(size_t(10 - expected), far.losses.size());
        }
    }

    void dense_packets_of_any_size_and_content_arrive()
    {
        modulator near(2);
        listener far;
        size_t count = 0;
        for (size_t size = 0; size < 70; ++size) {
            for (const auto kind :
                 { frame_kind::qpsk_packet, frame_kind::punctured_packet }) {
                const bytes packet = size % 10 == 9
                                         ? bytes(20 * size, size % 20 == 9 ? 0 : 0xff)
                                         : random_values(size, 256, d_random);
                near.load_packet(packet, kind);
                samples sent;
                append_frame(near, sent);
                far.hear(hostile(10).carry(sent, d_random));
                CPPUNIT_ASSERT_EQUAL(++count, far.frames.size());
                CPPUNIT_ASSERT(far.frames.back().kind == kind);
                CPPUNIT_ASSERT(far.frames.back().data == packet);
                CPPUNIT_ASSERT_DOUBLES_EQUAL(10, far.frames.back().esn0, 1.5);
            }
        }
    }

    void the_largest_feedback_arrives_at_its_limit()
    {
        for (const auto& [density, esn0] : { std::pair{ 2, 6.5 }, { 3, 8.5 } }) {
            modulator near(2);
            listener far;
            for (const double margin : { 0.0, 0.0, 0.0, -4.0 }) {
                const bytes packet =
                    random_values(size_t{ 8192 } * density, 256, d_random);
                near.load_packet(packet, packet_kind(packet.size(), density));
                samples sent;
                append_frame(near, sent);
                CPPUNIT_ASSERT_LESS(size_t{ 2 } * 135000, sent.size());
                far.hear(hostile(esn0 + margin).carry(sent, d_random));
                CPPUNIT_ASSERT(margin < 0 || far.frames.at(0).data == packet);
                CPPUNIT_ASSERT_EQUAL(size_t{ margin < 0 }, far.losses.size());
                CPPUNIT_ASSERT_EQUAL(size_t{ margin == 0 }, far.frames.size());
                far.frames.clear();
            }
        }
    }

    void pilots_mend_a_jump_in_phase()
    {
        for (const float angle : { 1.5F, 2.2F, 3.14F }) {
            samples sent;
            const burst b = send(30000, sent);
            for (size_t i = 20000; i < sent.size(); ++i) {
                sent[i] *= std::polar(1.0F, angle);
            }
            listener far;
            far.hear(hostile(10).carry(sent, d_random));
            CPPUNIT_ASSERT_LESS(3 * pilot_period, b.errors_in(far.frames.at(0)));
        }
    }

    void a_cut_burst_hides_no_other()
    {
        for (const size_t kept : { 300, 700, 1400, 2400, 20000 }) {
            for (const size_t silence : { 0, 60000 }) {
                samples sent;
                send(25000, sent);
                sent.resize(kept);
                sent.resize(kept + silence);
                const burst first = send(1, sent);
                const burst second = send(5000, sent);
                listener far;
                far.hear(hostile(12).carry(sent, d_random));
                CPPUNIT_ASSERT_EQUAL(size_t{ 2 }, far.frames.size());
                CPPUNIT_ASSERT_EQUAL(size_t{ 0 }, first.errors_in(far.frames[0]));
                CPPUNIT_ASSERT_EQUAL(size_t{ 0 }, second.errors_in(far.frames[1]));
                CPPUNIT_ASSERT(kept < 1400 || far.losses.size() == 1);
            }
        }
    }

    void wild_samples_cost_only_their_neighbours()
    {
        using limits = std::numeric_limits<float>;
        for (const float wild :
             { limits::quiet_NaN(), limits::infinity(), -3e38F, 1e5F }) {
            samples sent(2000);
            const burst b = send(20000, sent);
            samples heard = hostile(10).carry(sent, d_random);
            heard[0] = heard[500] = heard[9000] = heard[30001] = { wild, 1 };
            listener far;
            far.hear(heard);
            CPPUNIT_ASSERT_LESS(size_t{ 2 * pulse_span }, b.errors_in(far.frames.at(0)));
        }
    }

    void other_signals_yield_nothing()
    {
        samples bpsk;
        send(100000, bpsk);
        bpsk.erase(bpsk.begin(), bpsk.begin() + 600);
        listener far;
        far.hear(samples(50000));
        far.hear(samples(50000, { 0.3, 0.1 }));
        far.hear(bpsk);
        far.hear(hostile(60).carry(samples(50000, 1), d_random));
        far.hear(hostile(0).carry(samples(500000), d_random));
        CPPUNIT_ASSERT(far.frames.empty() && far.losses.empty());
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_modem);
