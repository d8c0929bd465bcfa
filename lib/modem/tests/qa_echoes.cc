// SPDX-License-Identifier: GPL-3.0-or-later

// The equaliser, beside the formula for an ideal linear one that knows the channel.

#include "modem/tests/evidence.h"
#include "testing/air.h"
#include <algorithm>
#include <cmath>
#include <complex>
#include <cppunit/extensions/HelperMacros.h>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <random>
#include <vector>

using namespace gr::posterior;
using namespace gr::posterior::modem;
using namespace gr::posterior::testing;

namespace {

//! The Es/N0 in dB after the linear equaliser of least mean square error.
double equalised_esn0(const air& channel)
{
    constexpr int steps = 500;
    constexpr double roll_off = 0.35;
    std::vector<double> folded(steps);
    double mean = 0;
    for (int i = -steps; i < steps; ++i) {
        const double f = static_cast<double>(i) / steps;
        const double edge = std::clamp((std::abs(f) - 0.5) / roll_off, -0.5, 0.5);
        std::complex<double> gain = 1;
        for (const echo& path : channel.echoes) {
            gain += path.gain * std::polar(1.0, -2 * M_PI * f * path.delay);
        }
        const double power = (1 - std::sin(M_PI * edge)) / 2 * std::norm(gain);
        folded[(i + steps) % steps] += power;
        mean += power / steps;
    }
    double error = 0;
    for (const double power : folded) {
        error += 1 / (1 + std::pow(10, channel.esn0 / 10) * power / mean) / steps;
    }
    return 10 * std::log10(1 / error - 1);
}

} // namespace

class qa_echoes : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_echoes);
    CPPUNIT_TEST(any_echo_is_undone);
    CPPUNIT_TEST(long_bursts_keep_time_where_an_echo_cancels_the_band_edges);
    CPPUNIT_TEST(several_moving_and_stronger_echoes_are_undone);
    CPPUNIT_TEST(short_frames_arrive_to_their_last_bit);
    CPPUNIT_TEST(dense_feedback_arrives);
    CPPUNIT_TEST(the_scramblers_least_random_stretch_does_no_harm);
    CPPUNIT_TEST(the_division_of_the_samples_changes_nothing);
    CPPUNIT_TEST_SUITE_END();

    std::mt19937 d_random{ 1 };

    echo random_echo(double amplitude, double latest)
    {
        std::uniform_real_distribution<double> uniform;
        return { std::polar(amplitude, 2 * M_PI * uniform(d_random)),
                 latest * uniform(d_random) };
    }

    evidence
    pass(const air& channel, listener& far, size_t length, std::optional<double> tag = {})
    {
        const bytes bits = random_values(length, 2, d_random);
        modulator near(channel.sps);
        near.load_burst(bytes(5), bits, tag);
        samples sent;
        append_frame(near, sent);
        far.frames.clear();
        far.hear(channel.carry(sent, d_random));
        CPPUNIT_ASSERT_EQUAL(size_t{ 1 }, far.frames.size());
        return evidence_in(far.frames[0], bits);
    }

    // The formula spreads the remaining echoes over both phases, though a real echo
    // leaves them all in the one that counts. With the errors of measurement that is
    // under 2 dB.
    void assert_near_ideal(const air& channel, size_t length)
    {
        listener far(channel.sps);
        moments bits;
        for (const double llr : pass(channel, far, length)) {
            bits.add(information(llr));
        }
        CPPUNIT_ASSERT_GREATER(bpsk_capacity(equalised_esn0(channel) - 2) -
                                   4 * bits.standard_error() - 1e-6,
                               bits.mean());
    }

    void any_echo_is_undone()
    {
        for (const double esn0 : { 2, 10, 30 }) {
            for (int i = 0; i < 24; ++i) {
                air channel = hostile(esn0);
                channel.sps = i % 4 == 0 ? 4 : 2;
                channel.echoes.assign(1, random_echo(i % 3 == 0 ? 0.3 : 0.7, 4));
                assert_near_ideal(channel, 4000);
            }
        }
    }

    void long_bursts_keep_time_where_an_echo_cancels_the_band_edges()
    {
        for (const echo path : { echo{ 0.5, 1 }, echo{ 0.7, 3 }, echo{ -0.9, 2 } }) {
            for (const double esn0 : { 6, 30 }) {
                air channel = hostile(esn0);
                channel.clock *= esn0 < 10 ? 1 : -1;
                channel.echoes.assign(1, path);
                assert_near_ideal(channel, 60000);
            }
        }
    }

    void several_moving_and_stronger_echoes_are_undone()
    {
        air channel = hostile(12);
        for (int i = 0; i < 6; ++i) {
            channel.echoes = { random_echo(0.5, 2), random_echo(0.4, 8) };
            assert_near_ideal(channel, 4000);
            channel.echoes.assign(1, random_echo(2, 6));
            assert_near_ideal(channel, 4000);
        }
        channel.echoes.assign(1, { 0.6, 2, 5e-5 });
        assert_near_ideal(channel, 40000);
    }

    void short_frames_arrive_to_their_last_bit()
    {
        for (int i = 0; i < 30; ++i) {
            air channel = hostile(16);
            channel.echoes.assign(1, random_echo(0.7, 4));
            listener far;
            pass(channel, far, 1);
            for (const size_t length : { 1, 40, 900 }) {
                const evidence llrs = pass(channel, far, length, 0.001);
                CPPUNIT_ASSERT_GREATER(0.0, *std::min_element(llrs.begin(), llrs.end()));
            }
        }
    }

    // At twice the symbol rate, the same echo is twice as many symbols late.
    void dense_feedback_arrives()
    {
        modulator near(2);
        listener far;
        for (size_t i = 0; i < 20; ++i) {
            air channel = hostile(14);
            channel.echoes.assign(1, random_echo(0.7, 8));
            const bytes packet = random_values(30 + 70 * i, 256, d_random);
            near.load_packet(packet, frame_kind::punctured_packet);
            samples sent;
            append_frame(near, sent);
            far.hear(channel.carry(sent, d_random));
            CPPUNIT_ASSERT_EQUAL(i + 1, far.frames.size());
            CPPUNIT_ASSERT(far.frames.back().data == packet);
        }
    }

    // A packet of equal bytes shows it, once in each period. Soft feedback from a good
    // channel is much like that.
    void the_scramblers_least_random_stretch_does_no_harm()
    {
        modulator near(2);
        for (const uint8_t value : { 0x00, 0xff, 0x55, 0xdb }) {
            air channel;
            channel.esn0 = 16;
            channel.echoes.assign(1, { std::polar(0.7, 5.0), 4.66 });
            near.load_packet(bytes(12000, value), frame_kind::punctured_packet);
            samples sent;
            append_frame(near, sent);
            listener far;
            far.hear(channel.carry(sent, d_random));
            CPPUNIT_ASSERT_EQUAL(size_t{ 1 }, far.frames.size());
        }
    }

    void the_division_of_the_samples_changes_nothing()
    {
        air channel = hostile(8);
        channel.echoes.assign(1, random_echo(0.7, 4));
        modulator near(2);
        near.load_burst(bytes(5), random_values(3000, 2, d_random));
        samples sent;
        append_frame(near, sent);
        const samples heard = channel.carry(sent, d_random);

        listener at_once;
        at_once.hear(heard);
        listener in_pieces;
        for (size_t done = 0; done < heard.size();) {
            const size_t count =
                std::min<size_t>(1 + d_random() % 90, heard.size() - done);
            in_pieces.radio.push(&heard[done], count);
            done += count;
        }
        const std::vector<float>& expected = at_once.frames.at(0).llrs;
        for (size_t i = 0; i < expected.size(); ++i) {
            CPPUNIT_ASSERT_DOUBLES_EQUAL(
                expected[i], in_pieces.frames.at(0).llrs.at(i), 0.01);
        }
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_echoes);
