// SPDX-License-Identifier: GPL-3.0-or-later

// LLRs where the signal or the noise changes within a frame.

#include "modem/tests/evidence.h"
#include "modem/tests/manual_transmitter.h"
#include "testing/air.h"
#include <algorithm>
#include <cmath>
#include <complex>
#include <cppunit/extensions/HelperMacros.h>
#include <cstddef>
#include <random>
#include <utility>

using namespace gr::posterior;
using namespace gr::posterior::modem;
using namespace gr::posterior::testing;

namespace {

//! Rayleigh fading makes the signal's power exponential.
double ergodic_capacity(double esn0)
{
    constexpr int steps = 200;
    double sum = 0;
    for (int i = 0; i < steps; ++i) {
        sum += bpsk_capacity(esn0 + 10 * std::log10(-std::log((i + 0.5) / steps)));
    }
    return sum / steps;
}

size_t errors_in(const evidence& llrs, size_t first, size_t end)
{
    return std::count_if(
        &llrs[first], llrs.data() + end, [](double x) { return std::signbit(x); });
}

} // namespace

class qa_fading : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_fading);
    CPPUNIT_TEST(llrs_are_true_and_near_the_ergodic_capacity);
    CPPUNIT_TEST(a_dropout_is_an_erasure);
    CPPUNIT_TEST(a_silent_dropout_on_the_exact_carrier_is_an_erasure);
    CPPUNIT_TEST(a_burst_of_noise_is_an_erasure);
    CPPUNIT_TEST(a_step_in_gain_costs_nothing);
    CPPUNIT_TEST(a_second_start_is_as_the_manual_says);
    CPPUNIT_TEST(either_start_is_enough);
    CPPUNIT_TEST(a_burst_that_is_lost_from_both_starts_is_one_loss);
    CPPUNIT_TEST(a_false_hint_of_a_gap_costs_nothing);
    CPPUNIT_TEST_SUITE_END();

    static constexpr size_t length = 20000;

    // The samples that a test changes, and the bits that lie well inside and outside
    // them.
    static constexpr size_t first_hit = 16000;
    static constexpr size_t end_hit = 28000;
    static constexpr std::pair<size_t, size_t> inside{ 6900, 12500 };
    static constexpr std::pair<size_t, size_t> around{ 6600, 13100 };

    std::mt19937 d_random{ 1 };
    bytes d_bits;

    samples send()
    {
        d_bits = random_values(length, 2, d_random);
        modulator near(2);
        near.load_burst(bytes(5), d_bits);
        samples sent;
        append_frame(near, sent);
        return sent;
    }

    evidence receive(const samples& heard) const
    {
        listener far;
        far.hear(heard);
        return evidence_in(far.frames.at(0), d_bits);
    }

    static void assert_erased(const evidence& llrs)
    {
        CPPUNIT_ASSERT_EQUAL(size_t{ 0 }, errors_in(llrs, 0, around.first));
        CPPUNIT_ASSERT_EQUAL(size_t{ 0 }, errors_in(llrs, around.second, length));
        // False confidence would carry less than no information.
        CPPUNIT_ASSERT_GREATER(
            -0.02, mean_information({ &llrs[inside.first], &llrs[inside.second] }));
    }

    void llrs_are_true_and_near_the_ergodic_capacity()
    {
        struct example {
            double esn0;
            double doppler;
            double loss; //!< dB
        };
        for (const auto [esn0, doppler, loss] :
             { example{ 4, 1e-4, 0.3 }, { 10, 1e-4, 0.3 }, { 10, 1e-3, 2 } }) {
            air channel = hostile(esn0);
            channel.doppler = doppler;
            moments information;
            moments excess_errors;
            for (int i = 0; i < 40; ++i) {
                listener far;
                far.hear(channel.carry(send(), d_random));
                for (const frame& arrived : far.frames) {
                    const evidence llrs = evidence_in(arrived, d_bits);
                    information.add(mean_information(llrs));
                    double claimed = 0;
                    for (const double llr : llrs) {
                        claimed += 1 / (1 + std::exp(std::abs(llr)));
                    }
                    excess_errors.add(errors_in(llrs, 0, length) - claimed);
                }
            }
            CPPUNIT_ASSERT_GREATER(25.0, information.count);
            CPPUNIT_ASSERT_GREATER(ergodic_capacity(esn0 - loss) -
                                       3 * information.standard_error(),
                                   information.mean());
            CPPUNIT_ASSERT_LESS(4 * excess_errors.standard_error(), excess_errors.mean());
        }
    }

    void a_dropout_is_an_erasure()
    {
        for (const double esn0 : { 13, 20, 40 }) {
            for (const float angle : { 0.0F, 1.0F, 3.1F }) {
                samples sent = send();
                std::fill(&sent[first_hit], &sent[end_hit], 0);
                for (size_t i = end_hit; i < sent.size(); ++i) {
                    sent[i] *= std::polar(1.0F, angle);
                }
                air channel;
                channel.esn0 = esn0;
                channel.offset = 0.03;
                channel.clock = 20e-6;
                assert_erased(receive(channel.carry(sent, d_random)));
            }
        }
    }

    // There an error in the DC offset would look like a clean run of equal symbols.
    void a_silent_dropout_on_the_exact_carrier_is_an_erasure()
    {
        for (const double esn0 : { 35, 60, 200 }) {
            for (const double echo_gain : { 0.0, 0.7, -0.7 }) {
                samples sent = send();
                std::fill(&sent[first_hit], &sent[end_hit], 0);
                air channel;
                channel.esn0 = esn0;
                channel.echoes.assign(1, { echo_gain, 1.5 });
                assert_erased(receive(channel.carry(sent, d_random)));
            }
        }
    }

    void a_burst_of_noise_is_an_erasure()
    {
        for (const float deviation : { 1.0F, 3.0F, 30.0F }) {
            samples heard = hostile(14).carry(send(), d_random);
            std::normal_distribution<float> normal(0, deviation);
            for (size_t i = first_hit; i < end_hit; ++i) {
                heard[i] += gr_complex{ normal(d_random), normal(d_random) };
            }
            assert_erased(receive(heard));
        }
    }

    void a_step_in_gain_costs_nothing()
    {
        for (const float gain : { 0.1F, 0.5F, 2.0F, 10.0F }) {
            air channel = hostile(14);
            channel.dc = 0;
            samples heard = channel.carry(send(), d_random);
            for (size_t i = first_hit; i < heard.size(); ++i) {
                heard[i] *= gain;
            }
            CPPUNIT_ASSERT_GREATER(0.995, mean_information(receive(heard)));
        }
    }

    samples send_twice_started(size_t count, double crossover)
    {
        d_bits = random_values(count, 2, d_random);
        modulator near(2);
        near.load_burst({ 1, 2, 3, 4, 5 }, d_bits, crossover, true);
        samples sent;
        append_frame(near, sent);
        return sent;
    }

    void a_second_start_is_as_the_manual_says()
    {
        const samples sent = send_twice_started(8192, 0.01);
        const auto split = d_bits.begin() + (4032 - 2 * (25 + 40 + 6));
        samples expected = manual::short_frame(2,
                                               "0 11 00000001111111111111 01",
                                               { 1, 2, 3, 4, 5 },
                                               { d_bits.begin(), split });
        manual::append(expected,
                       manual::short_frame(2,
                                           "0 11 00000001111111111111 10",
                                           { 1, 2, 3, 4, 5 },
                                           { split, d_bits.end() }));
        CPPUNIT_ASSERT_EQUAL(2 * (expected.size() + 12 + 20), sent.size());
        for (size_t i = 0; i < expected.size(); ++i) {
            CPPUNIT_ASSERT_GREATER(0.25F, (sent[2 * (i + 6)] / expected[i]).real());
        }
        // One bit fewer has one start.
        CPPUNIT_ASSERT_LESS(sent.size() - 400, send_twice_started(8191, 0.01).size());
    }

    void either_start_is_enough()
    {
        constexpr size_t second = 2 * (64 + 4096); // samples
        for (const double crossover : { 0.01, 0.05, 0.11 }) {
            for (const size_t faded : { size_t{ 0 }, second - 200 }) {
                listener far;
                far.hear(hostile(14).carry(send(), d_random));
                samples sent = send_twice_started(length, crossover);
                std::fill_n(&sent[faded], 1200, 0);
                air channel = hostile(14);
                channel.offset += channel.drift * length;
                far.hear(channel.carry(sent, d_random));

                CPPUNIT_ASSERT(far.frames.size() == 2 && far.losses.empty());
                CPPUNIT_ASSERT((far.frames[1].data == bytes{ 1, 2, 3, 4, 5 }));
                CPPUNIT_ASSERT_EQUAL(length, far.frames[1].llrs.size());
                const evidence llrs = evidence_in(far.frames[1], d_bits);
                CPPUNIT_ASSERT_EQUAL(size_t{ 0 }, errors_in(llrs, 4400, length));
                CPPUNIT_ASSERT_DOUBLES_EQUAL(
                    faded == 0 ? 0 : 1,
                    mean_information({ llrs.data(), &llrs[3500] }),
                    1e-3);
            }
        }
    }

    void a_burst_that_is_lost_from_both_starts_is_one_loss()
    {
        air channel;
        channel.esn0 = 14;
        listener far;
        far.hear(channel.carry(send(), d_random));
        for (size_t bursts = 1; bursts <= 3; ++bursts) {
            samples sent = send_twice_started(length, 0.01);
            // The pilots after the gap are out of place.
            sent.erase(sent.begin() + 20000, sent.begin() + 20050);
            // The second start comes early if samples are missing before it, too.
            sent.erase(sent.begin() + 4000, sent.begin() + 4000 + 50 * (bursts - 1));
            sent.resize(sent.size() + 4000);
            far.hear(channel.carry(sent, d_random));
            CPPUNIT_ASSERT_EQUAL(size_t{ 1 }, far.frames.size());
            CPPUNIT_ASSERT_EQUAL(bursts, far.losses.size());
        }
    }

    void a_false_hint_of_a_gap_costs_nothing()
    {
        air channel;
        channel.esn0 = 14;
        listener far;
        far.hear(channel.carry(send(), d_random));
        const samples heard = channel.carry(send_twice_started(length, 0.01), d_random);
        far.hear({ heard.begin(), heard.begin() + 3000 });
        far.radio.note_gap();
        far.hear({ heard.begin() + 3000, heard.end() });
        CPPUNIT_ASSERT(far.frames.size() == 2 && far.losses.empty());
        CPPUNIT_ASSERT_GREATER(0.999,
                               mean_information(evidence_in(far.frames[1], d_bits)));
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_fading);
