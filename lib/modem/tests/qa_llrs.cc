// SPDX-License-Identifier: GPL-3.0-or-later

// The demodulator's LLRs, judged by the bits that were sent.

#include "modem/tests/evidence.h"
#include "modem/waveform/levels.h"
#include "testing/air.h"
#include <algorithm>
#include <array>
#include <cmath>
#include <cppunit/extensions/HelperMacros.h>
#include <cstddef>
#include <random>
#include <utility>
#include <vector>

using namespace gr::posterior;
using namespace gr::posterior::modem;
using namespace gr::posterior::testing;

class qa_llrs : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_llrs);
    CPPUNIT_TEST(llrs_are_true_in_small_bursts);
    CPPUNIT_TEST(llrs_are_true_in_large_bursts);
    CPPUNIT_TEST(llrs_are_true_in_short_frames);
    CPPUNIT_TEST(short_frames_lose_little_information);
    CPPUNIT_TEST(little_information_is_lost);
    CPPUNIT_TEST(levels_are_finite_without_noise_or_signal);
    CPPUNIT_TEST_SUITE_END();

    std::mt19937 d_random{ 1 };

    std::vector<evidence>
    receive(int sps, double esn0, size_t length, int frames, bool tagged = false)
    {
        air channel;
        channel.sps = sps;
        channel.esn0 = esn0;
        channel.clock = 20e-6;
        modulator near(sps);
        listener far(sps);
        std::vector<evidence> result;
        for (int i = 0; i < frames; ++i) {
            channel.offset = i % 2 == 0 ? 0.04 : -0.04;
            if (tagged && i < 2) {
                near.load_burst(bytes(10), { 0 });
                samples hello;
                append_frame(near, hello);
                far.hear(channel.carry(hello, d_random));
                far.frames.clear();
            }
            const bytes bits = random_values(length, 2, d_random);
            if (tagged) {
                near.load_burst(bytes(5), bits, channel.ideal_p());
            } else {
                near.load_burst(bytes(10), bits);
            }
            samples sent;
            append_frame(near, sent);
            far.hear(channel.carry(sent, d_random));
            for (const frame& arrived : std::exchange(far.frames, {})) {
                result.push_back(evidence_in(arrived, bits));
            }
        }
        CPPUNIT_ASSERT_GREATEREQUAL(0.98 * frames, static_cast<double>(result.size()));
        return result;
    }

    //! Among LLRs of about one size, the odds of being right must be those that they
    //! claim.
    static void assert_true_odds(const std::vector<evidence>& frames, size_t least_bins)
    {
        struct tally {
            double count = 0;
            double wrong = 0;
            double claimed = 0;
        };
        std::array<tally, 10> bins; // of one nat each
        for (const evidence& llrs : frames) {
            for (const double llr : llrs) {
                tally& bin = bins.at(std::min<size_t>(std::abs(llr), bins.size() - 1));
                ++bin.count;
                bin.wrong += llr < 0;
                bin.claimed += 1 / (1 + std::exp(std::abs(llr)));
            }
        }
        size_t judged = 0;
        for (const auto& [count, wrong, claimed] : bins) {
            if (claimed >= 25) {
                ++judged;
                CPPUNIT_ASSERT_DOUBLES_EQUAL(
                    std::log((count - claimed) / claimed),
                    std::log((count - wrong) / wrong),
                    4 * std::sqrt(1 / claimed + 1 / (count - claimed)));
            }
        }
        CPPUNIT_ASSERT_GREATEREQUAL(least_bins, judged);
    }

    //! Gaussian LLRs are true if their variance is twice their mean. This needs no
    //! errors.
    static void assert_true_scale(const std::vector<evidence>& frames, double esn0)
    {
        // Bounds on what one symbol adds to the variance of the logarithm of a scale: of
        // ours, which knows the bits, and of the demodulator's, which does not.
        const double noise = std::pow(10, -esn0 / 10);
        const auto length = static_cast<double>(frames[0].size());
        const double variance =
            (2 + noise / 2) / length + (2 + 3 * noise) / std::min(length + 1250, 8000.0);
        moments errors;
        for (const evidence& llrs : frames) {
            moments frame;
            for (const double llr : llrs) {
                frame.add(llr);
            }
            const double error = std::log(frame.variance() / (2 * frame.mean()));
            CPPUNIT_ASSERT_DOUBLES_EQUAL(0, error, 4.5 * std::sqrt(variance));
            errors.add(error);
        }
        CPPUNIT_ASSERT_DOUBLES_EQUAL(
            0, errors.mean(), 4 * std::sqrt(variance / errors.count));
    }

    void assert_true(size_t length, int frames)
    {
        for (const int sps : { 2, 4 }) {
            for (const double esn0 : { -4, -1, 3, 10 }) {
                const auto heard = receive(sps, esn0, length, frames);
                assert_true_odds(heard, esn0 < 10 ? 5 : 0);
                assert_true_scale(heard, esn0);
            }
        }
    }

    void llrs_are_true_in_small_bursts() { assert_true(800, 64); }
    void llrs_are_true_in_large_bursts() { assert_true(30000, 4); }

    void llrs_are_true_in_short_frames()
    {
        for (const int sps : { 2, 4 }) {
            for (const double esn0 : { -2, 4 }) {
                assert_true_odds(receive(sps, esn0, 100, 400, true), 4);
            }
        }
    }

    void short_frames_lose_little_information()
    {
        moments frames;
        for (const evidence& llrs : receive(2, -1, 100, 1500, true)) {
            frames.add(mean_information(llrs));
        }
        CPPUNIT_ASSERT_GREATER(bpsk_capacity(-1.12) - 3 * frames.standard_error(),
                               frames.mean());
    }

    void little_information_is_lost()
    {
        moments bits;
        for (const evidence& llrs : receive(2, -1, 30000, 80)) {
            for (const double llr : llrs) {
                bits.add(information(llr));
            }
        }
        CPPUNIT_ASSERT_GREATER(bpsk_capacity(-1.05) - 3 * bits.standard_error(),
                               bits.mean());
    }

    void levels_are_finite_without_noise_or_signal()
    {
        for (const float gain : { 0.0F, 1e-30F, 1.0F, -1.0F, 1e6F }) {
            samples symbols(preamble().begin(), preamble().end());
            symbols.resize(1000, 1);
            for (gr_complex& symbol : symbols) {
                symbol *= gain;
            }
            const levels measured =
                measure_levels(symbols.data(), symbols.size(), preamble(), 100);
            CPPUNIT_ASSERT(std::isnormal(static_cast<float>(measured.llr_scale())));
            CPPUNIT_ASSERT_DOUBLES_EQUAL(0, 10 * std::log10(measured.snr()), 60.01);
        }
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_llrs);
