// SPDX-License-Identifier: GPL-3.0-or-later

// Frames on a pipe of bits. Give a factor in TRIALS for longer runs of the tests that
// print.

#include "modem/deframer.h"
#include "modem/framer.h"
#include "modem/tests/manual_transmitter.h"
#include <algorithm>
#include <boost/crc.hpp>
#include <cmath>
#include <cppunit/extensions/HelperMacros.h>
#include <cstddef>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <limits>
#include <optional>
#include <random>
#include <string>
#include <utility>
#include <vector>

using namespace gr::posterior;
using namespace gr::posterior::modem;
namespace manual = testing::manual;

namespace {

using llrs = std::vector<float>;

int trials(int usual)
{
    const char* factor = std::getenv("TRIALS");
    return usual * (factor ? std::stoi(factor) : 1);
}

//! Four standard errors above the count that is expected at this rate.
void assert_rate_at_most(double rate, int count, int total)
{
    CPPUNIT_ASSERT_LESSEQUAL(rate * total + 4 * std::sqrt(rate * total), 1.0 * count);
}

llrs llrs_of(const bytes& bits, float size = 1)
{
    llrs values;
    for (const uint8_t bit : bits) {
        values.push_back(bit ? size : -size);
    }
    return values;
}

size_t errors_in(const deframer::frame& frame, const bytes& bits)
{
    CPPUNIT_ASSERT_EQUAL(bits.size(), frame.llrs.size());
    size_t errors = 0;
    for (size_t i = 0; i < bits.size(); ++i) {
        errors += (frame.llrs[i] > 0) != bits[i];
    }
    return errors;
}

void invert(bytes& bits, size_t first = 0)
{
    std::for_each(bits.begin() + first, bits.end(), [](uint8_t& bit) { bit ^= 1; });
}

//! What Gray-coded QPSK makes of bits if its carrier is a quarter turn off.
void turn(bytes& bits, size_t first = 0)
{
    for (size_t i = first; i + 1 < bits.size(); i += 2) {
        const gr_complex symbol =
            gr_complex(bits[i] ? 1 : -1, bits[i + 1] ? 1 : -1) * gr_complex(0, 1);
        bits[i] = symbol.real() > 0;
        bits[i + 1] = symbol.imag() > 0;
    }
}

bytes with_crc16(bytes field)
{
    boost::crc_optimal<16, 0x1021, 0xffff> crc;
    crc.process_bytes(field.data(), field.size());
    manual::append(field, { uint8_t(crc.checksum() >> 8), uint8_t(crc.checksum()) });
    return field;
}

//! A frame as docs/own_modem.md specifies it.
bytes manual_frame(const bytes& descriptor,
                   const bytes& field,
                   int copies,
                   const bytes& bits)
{
    bytes body;
    for (int i = 0; i < 6; ++i) {
        manual::append(body, manual::coded(with_crc16(descriptor)));
    }
    for (int i = 0; i < copies; ++i) {
        manual::append(body, manual::coded(field));
    }
    manual::append(body, bits);
    manual::append(body, bytes(128));
    while (manual::frame(manual::bpsk(body)).size() % 8 != 0) {
        body.push_back(0);
    }
    bytes frame;
    for (const gr_complex symbol : manual::frame(manual::bpsk(body))) {
        frame.push_back(symbol.real() < 0);
    }
    return frame;
}

} // namespace

class qa_framer : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_framer);
    CPPUNIT_TEST(frames_are_those_of_the_manual);
    CPPUNIT_TEST(the_largest_frames_arrive);
    CPPUNIT_TEST(other_versions_are_reported);
    CPPUNIT_TEST(few_bursts_are_lost_at_the_highest_crossover);
    CPPUNIT_TEST(few_packets_are_lost_on_a_good_pipe);
    CPPUNIT_TEST(noise_and_idle_bits_yield_nothing);
    CPPUNIT_TEST(a_slip_costs_only_its_burst);
    CPPUNIT_TEST(slipped_bursts_are_dropped_in_noise);
    CPPUNIT_TEST(a_cut_frame_hides_no_other);
    CPPUNIT_TEST(a_burst_with_a_ruined_middle_is_dropped);
    CPPUNIT_TEST(a_change_of_polarity_is_mended_or_dropped);
    CPPUNIT_TEST(llrs_may_have_any_scale);
    CPPUNIT_TEST(wild_llrs_do_not_outvote_the_rest);
    CPPUNIT_TEST(the_channel_is_measured);
    CPPUNIT_TEST_SUITE_END();

    std::mt19937_64 d_random{ 1 };
    framer d_framer;
    std::vector<deframer::frame> d_heard;
    int d_losses = 0;
    deframer d_deframer{ [this](const deframer::frame& frame) {
                            d_heard.push_back(frame);
                        },
                         [this](const char*) { ++d_losses; } };
    const bytes d_header = random_values(10, 256);

    bytes random_values(size_t count, unsigned limit = 2)
    {
        bytes values(count);
        std::generate(values.begin(), values.end(), [&] { return d_random() % limit; });
        return values;
    }

    bytes noisy(bytes bits, double crossover)
    {
        const auto limit = static_cast<uint64_t>(std::ldexp(crossover, 64));
        for (uint8_t& bit : bits) {
            bit ^= d_random() < limit;
        }
        return bits;
    }

    //! Returns how many frames come out.
    template <typename Item>
    size_t hear(const std::vector<Item>& items)
    {
        d_heard.clear();
        d_deframer.push(items.data(), items.size());
        return d_heard.size();
    }

    //! Sends a good frame straight after `damaged`. Returns the damaged one if it came.
    std::optional<deframer::frame> hear_before_a_good_one(bytes damaged)
    {
        const bytes header{ 1, 2, 3 };
        const bytes bits = random_values(20);
        manual::append(damaged, d_framer.burst(header, bits));
        CPPUNIT_ASSERT(hear(damaged) > 0 && d_heard.back().data == header);
        CPPUNIT_ASSERT(d_heard.back().llrs == llrs_of(bits));
        return d_heard.size() > 1 ? std::optional(d_heard[0]) : std::nullopt;
    }

    void slip(bytes& bits, size_t place, bool insert)
    {
        if (insert) {
            bits.insert(bits.begin() + place, d_random() & 1);
        } else {
            bits.erase(bits.begin() + place);
        }
    }

public:
    void frames_are_those_of_the_manual()
    {
        for (const size_t size : { 5, 32, 33 }) {
            for (size_t count = 1; count <= 70; ++count) {
                const bytes header = random_values(size, 256);
                const bytes bits = random_values(count);
                const bytes descriptor{
                    0x10, uint8_t(size >> 4), uint8_t(size << 4), 0, uint8_t(count - 1)
                };
                const bytes frame =
                    manual_frame(descriptor, with_crc16(header), size > 32 ? 8 : 6, bits);
                CPPUNIT_ASSERT(d_framer.burst(header, bits) == frame);
                CPPUNIT_ASSERT(hear(frame) == 1 && d_heard[0].data == header);
                CPPUNIT_ASSERT(d_heard[0].llrs == llrs_of(bits));
            }
        }
        const bytes digits{ '1', '2', '3', '4', '5', '6', '7', '8', '9' };
        bytes field = digits;
        manual::append(field, { 0xcb, 0xf4, 0x39, 0x26 }); // CRC-32's check value
        CPPUNIT_ASSERT(d_framer.packet(digits) ==
                       manual_frame({ 0x11, 0, 0, 0, 9 }, field, 1, {}));
        CPPUNIT_ASSERT_EQUAL(0, d_losses);
    }

    void the_largest_frames_arrive()
    {
        const bytes header = random_values(max_header_size, 256);
        const bytes bits = random_values(max_payload_bits);
        CPPUNIT_ASSERT(hear(d_framer.burst(header, bits)) == 1);
        CPPUNIT_ASSERT(d_heard[0].data == header && errors_in(d_heard[0], bits) == 0);
        for (const size_t size : { size_t{ 0 }, max_packet_size }) {
            const bytes packet = random_values(size, 256);
            CPPUNIT_ASSERT(hear(d_framer.packet(packet)) == 1 &&
                           d_heard[0].data == packet);
        }
    }

    void other_versions_are_reported()
    {
        for (const uint8_t first : { 0x20, 0x12 }) {
            CPPUNIT_ASSERT(hear(manual_frame({ first, 0, 0, 0, 0 }, bytes(4), 1, {})) ==
                           0);
        }
        CPPUNIT_ASSERT_EQUAL(2, d_losses);
    }

    void few_bursts_are_lost_at_the_highest_crossover()
    {
        struct row {
            size_t header_size, bits;
            int frames;
        };
        for (const auto& [size, count, frames] : { row{ 10, 100, 2000 },
                                                   row{ 10, 65536, 40 },
                                                   row{ 32, 100, 400 },
                                                   row{ 1024, 100, 40 } }) {
            int lost = 0;
            for (int i = 0; i < trials(frames); ++i) {
                const bytes header = random_values(size, 256);
                const bytes bits = random_values(count);
                bytes frame = noisy(d_framer.burst(header, bits), 0.2);
                for (int turns = i % 4; turns > 0; --turns) {
                    turn(frame);
                }
                hear(random_values(d_random() % 100));
                if (hear(frame) == 0) {
                    ++lost;
                    continue;
                }
                CPPUNIT_ASSERT(d_heard.size() == 1 && d_heard[0].data == header);
                CPPUNIT_ASSERT_DOUBLES_EQUAL(0.2 * count,
                                             errors_in(d_heard[0], bits),
                                             6 * std::sqrt(0.16 * count));
            }
            std::printf("\nheader of %zu bytes, %zu bits: lost %d of %d",
                        size,
                        count,
                        lost,
                        trials(frames));
            assert_rate_at_most(0.003, lost, trials(frames));
        }
    }

    void few_packets_are_lost_on_a_good_pipe()
    {
        int lost = 0;
        for (int i = 0; i < trials(100); ++i) {
            const bytes packet = random_values(1000, 256);
            lost += hear(noisy(d_framer.packet(packet), 0.01)) == 0;
            CPPUNIT_ASSERT(d_heard.empty() || d_heard[0].data == packet);
        }
        std::printf("\npackets of 1000 bytes: lost %d of %d", lost, trials(100));
        assert_rate_at_most(0.01, lost, trials(100));
    }

    void noise_and_idle_bits_yield_nothing()
    {
        bytes idle(100000);
        d_framer.idle(idle.data(), idle.size());
        CPPUNIT_ASSERT_DOUBLES_EQUAL(50000, std::count(idle.begin(), idle.end(), 1), 500);
        CPPUNIT_ASSERT(hear(idle) + hear(bytes(1000, 0)) + hear(bytes(1000, 1)) == 0);
        CPPUNIT_ASSERT_EQUAL(0, d_losses);

        bytes noise(1000000);
        for (int i = 0; i < trials(10); ++i) {
            for (size_t done = 0; done < noise.size(); done += 64) {
                unpack_word(d_random(), 64, &noise[done]);
            }
            CPPUNIT_ASSERT(hear(noise) == 0);
        }
        std::printf("\n%d false sync words in %d million bits", d_losses, trials(10));
        assert_rate_at_most(1 / 265.0, d_losses, trials(10));
    }

    void a_slip_costs_only_its_burst()
    {
        const bytes bits = random_values(300);
        const bytes whole = d_framer.burst(d_header, bits);
        for (size_t place = 0; place < whole.size(); place += 5) {
            bytes frame = whole;
            slip(frame, place, place % 2 == 0);
            // One in the sync word or the trailer may do no harm.
            const auto heard = hear_before_a_good_one(frame);
            CPPUNIT_ASSERT(!heard || errors_in(*heard, bits) == 0);
        }
    }

    void slipped_bursts_are_dropped_in_noise()
    {
        int passed = 0;
        for (int i = 0; i < trials(1000); ++i) {
            bytes frame = noisy(d_framer.burst(d_header, random_values(500)), 0.2);
            slip(frame, frame.size() - 150 - d_random() % 480, i % 2 == 0);
            passed += hear_before_a_good_one(frame).has_value();
        }
        std::printf("\nslipped bursts: passed %d of %d", passed, trials(1000));
        assert_rate_at_most(0.001, passed, trials(1000));
        CPPUNIT_ASSERT_GREATER(0.99 * trials(1000), 1.0 * d_losses);
    }

    void a_cut_frame_hides_no_other()
    {
        for (const size_t count : { 300, 100000 }) {
            const bytes whole = d_framer.burst(d_header, random_values(count));
            for (size_t length = 0; length < 2500; length += 17) {
                CPPUNIT_ASSERT(
                    !hear_before_a_good_one({ whole.begin(), whole.begin() + length }));
            }
        }
    }

    void a_burst_with_a_ruined_middle_is_dropped()
    {
        for (const double crossover : { 0.0, 0.2 }) {
            const bytes whole = noisy(d_framer.burst(d_header, bytes(60000)), crossover);
            bytes slipped = whole;
            slip(slipped, 20000, true);
            slip(slipped, 40000, false);
            CPPUNIT_ASSERT(!hear_before_a_good_one(slipped));
            bytes turned = whole;
            turn(turned, 20000);
            turn(turned, 40000);
            CPPUNIT_ASSERT(!hear_before_a_good_one(turned));

            bytes blinked = whole;
            std::fill_n(&blinked[30000], 2000, 0);
            CPPUNIT_ASSERT(hear_before_a_good_one(blinked));
        }
    }

    void a_change_of_polarity_is_mended_or_dropped()
    {
        const bytes bits = random_values(10000);
        const bytes whole = d_framer.burst(d_header, bits);
        for (size_t place = 2300; place < 12000; place += 97) {
            bytes frame = whole;
            invert(frame, place);
            CPPUNIT_ASSERT(hear(frame) == 1 && errors_in(d_heard[0], bits) < 64);
            // Noise hides the place among the pilots, but a tenth of the burst is far.
            CPPUNIT_ASSERT(hear(noisy(frame, 0.1)) == 1);
            CPPUNIT_ASSERT_LESS(size_t{ 1000 + 800 }, errors_in(d_heard[0], bits));
        }

        const bytes few = random_values(60);
        const bytes brief = d_framer.burst(d_header, few);
        for (size_t place = 0; place < brief.size(); place += 3) {
            bytes frame = brief;
            invert(frame, place);
            const auto heard = hear_before_a_good_one(frame);
            CPPUNIT_ASSERT(!heard || errors_in(*heard, few) == 0);
        }
    }

    void llrs_may_have_any_scale()
    {
        using limits = std::numeric_limits<float>;
        const bytes bits = random_values(200);
        const bytes frame = d_framer.burst(d_header, bits);
        for (const float size :
             { limits::denorm_min(), 1e-20F, -3.0F, 1e20F, limits::infinity() }) {
            CPPUNIT_ASSERT(hear(llrs_of(frame, size)) == 1);
            CPPUNIT_ASSERT(d_heard[0].llrs ==
                           llrs_of(bits, std::min(std::abs(size), limits::max())));
            CPPUNIT_ASSERT(hear(llrs_of(noisy(frame, 0.15), size)) == 1);
        }
    }

    void wild_llrs_do_not_outvote_the_rest()
    {
        using limits = std::numeric_limits<float>;
        const bytes frame = d_framer.burst(d_header, random_values(200));
        for (const float wild : { limits::quiet_NaN(), limits::infinity(), -1e30F }) {
            llrs values = llrs_of(frame, 0.01F);
            for (size_t i = 0; i < values.size(); i += 23) {
                values[i] = wild;
            }
            CPPUNIT_ASSERT(hear(values) == 1 && d_heard[0].data == d_header);
            for (const float llr : d_heard[0].llrs) {
                CPPUNIT_ASSERT(std::isfinite(llr));
            }
        }
    }

    void the_channel_is_measured()
    {
        // BPSK of amplitude 1 in noise of variance 1 has LLRs of twice its values.
        std::normal_distribution<float> noise;
        llrs values = llrs_of(d_framer.burst(d_header, bytes(400000)));
        for (float& value : values) {
            value += noise(d_random);
        }
        CPPUNIT_ASSERT(hear(values) == 1);
        const double known = 384 + static_cast<double>(values.size()) / 64;
        CPPUNIT_ASSERT_DOUBLES_EQUAL(
            0.1587, d_heard[0].crossover, 4 * std::sqrt(0.1587 * 0.8413 / known));
        CPPUNIT_ASSERT_DOUBLES_EQUAL(2, d_heard[0].llr_scale, 4 * std::sqrt(12 / known));
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_framer);
