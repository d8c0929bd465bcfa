// SPDX-License-Identifier: GPL-3.0-or-later

#include "modem/tests/evidence.h"
#include "modem/waveform/tone_canceller.h"
#include "testing/air.h"
#include <algorithm>
#include <cmath>
#include <complex>
#include <cppunit/extensions/HelperMacros.h>
#include <cstddef>
#include <optional>
#include <random>
#include <vector>

using namespace gr::posterior;
using namespace gr::posterior::modem;
using namespace gr::posterior::testing;

namespace {

constexpr std::optional<double> long_frame;
constexpr double short_frame = 0.1; //!< a crossover

struct tone {
    double power;     //!< dB over the signal
    double frequency; //!< cycles a symbol
    double drift = 0; //!< what each symbol adds to that
    size_t first = 0;
    size_t end = size_t{ 1 } << 30;

    void add_to(samples& heard, int sps = 2, double phase = 1) const
    {
        const double amplitude = rms_amplitude * std::pow(10, power / 20);
        for (size_t i = first; i < std::min(end, heard.size()); ++i) {
            const double time = static_cast<double>(i) / sps;
            const double turns = time * (frequency + time * drift / 2);
            heard[i] += gr_complex(std::polar(amplitude, phase + 2 * M_PI * turns));
        }
    }
};

air channel_at(double esn0, double offset, int sps = 2)
{
    air channel;
    channel.sps = sps;
    channel.esn0 = esn0;
    channel.offset = offset;
    channel.clock = 20e-6;
    return channel;
}

//! Frames one after another, and what was in them.
struct transmission {
    struct content {
        bytes data;
        bytes bits;
        size_t first; //!< sample
        size_t end;
    };

    transmission(std::mt19937& source, int sps = 2) : random(source), radio(sps) {}

    void burst(size_t length, std::optional<double> crossover)
    {
        const bytes header = random_values(5, 256, random);
        const bytes bits = random_values(length, 2, random);
        radio.load_burst(header, bits, crossover);
        append(header, bits);
    }

    void packet(size_t size, frame_kind kind)
    {
        const bytes data = random_values(size, 256, random);
        radio.load_packet(data, kind);
        append(data, {});
    }

    //! Every kind of frame, so many times.
    void mixture(int rounds)
    {
        for (int i = 0; i < rounds; ++i) {
            burst(1500, long_frame);
            burst(100, short_frame);
            burst(1, short_frame);
            packet(200, static_cast<frame_kind>(1 + i % 3));
            burst(700, short_frame);
        }
    }

    void append(const bytes& data, const bytes& bits)
    {
        const size_t first = sent.size();
        append_frame(radio, sent);
        frames.push_back({ data, bits, first, sent.size() });
    }

    std::mt19937& random;
    modulator radio;
    samples sent;
    std::vector<content> frames;
};

//! What arrived of a transmission. No frame may arrive twice or out of order.
struct outcome {
    outcome(const transmission& near, const listener& far)
    {
        auto next = near.frames.begin();
        for (const frame& arrived : far.frames) {
            const auto same = [&](const auto& f) { return f.data == arrived.data; };
            const auto match = std::find_if(near.frames.begin(), near.frames.end(), same);
            if (match == near.frames.end()) {
                continue; // a short frame's header has no CRC
            }
            CPPUNIT_ASSERT(match >= next);
            next = match + 1;
            ++frames;
            const bytes decided = decisions(arrived);
            for (size_t i = 0; i < std::min(decided.size(), match->bits.size()); ++i) {
                ++bits;
                errors += decided[i] != match->bits[i];
            }
        }
    }

    //! Within a loss of so many dB, plus four standard errors.
    void assert_near_ideal(air channel, double loss) const
    {
        channel.esn0 -= loss;
        const double expected = channel.ideal_p() * bits;
        CPPUNIT_ASSERT_LESS(expected + 4 * std::sqrt(expected) + 1, errors);
    }

    size_t frames = 0;
    double bits = 0;
    double errors = 0;
};

//! All frames arrive, with hardly more errors than ideal BPSK has.
void assert_arrives(const transmission& near,
                    const samples& heard,
                    const air& channel,
                    double loss)
{
    listener far(channel.sps);
    far.hear(heard);
    const outcome result(near, far);
    CPPUNIT_ASSERT_EQUAL(near.frames.size(), result.frames);
    CPPUNIT_ASSERT(far.losses.empty());
    result.assert_near_ideal(channel, loss);
}

} // namespace

class qa_front_end : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_front_end);
    CPPUNIT_TEST(the_first_frame_is_found_at_any_offset);
    CPPUNIT_TEST(a_large_offset_costs_next_to_nothing);
    CPPUNIT_TEST(other_stations_do_not_displace_the_peer);
    CPPUNIT_TEST(a_carrier_is_followed_from_tuner_to_tuner);
    CPPUNIT_TEST(strong_signals_outside_the_band_do_not_alias);
    CPPUNIT_TEST(steady_tones_are_removed_from_the_first_sample);
    CPPUNIT_TEST(tones_are_removed_from_weak_bursts);
    CPPUNIT_TEST(a_weak_tone_is_removed_too);
    CPPUNIT_TEST(close_tones_are_told_apart);
    CPPUNIT_TEST(a_tone_may_start_and_end_anywhere);
    CPPUNIT_TEST(a_tone_may_jump_between_frames);
    CPPUNIT_TEST(an_impulse_does_not_hide_the_end_of_a_tone);
    CPPUNIT_TEST(nothing_delays_a_frame);
    CPPUNIT_TEST(without_a_tone_nothing_is_removed);
    CPPUNIT_TEST(a_note_without_a_gap_costs_nothing);
    CPPUNIT_TEST(a_gap_costs_only_its_frame);
    CPPUNIT_TEST(a_noted_gap_needs_fewer_pilots_to_confirm_it);
    CPPUNIT_TEST(a_gap_that_the_pilots_miss_hides_no_frame);
    CPPUNIT_TEST_SUITE_END();

    std::mt19937 d_random{ 1 };

    void the_first_frame_is_found_at_any_offset()
    {
        for (int step = -27; step <= 27; ++step) {
            air channel = channel_at(-2, step / 100.0, step % 3 == 0 ? 6 : 2);
            channel.dc = step % 2 == 0 ? gr_complex(3, -2) : 0;
            transmission near(d_random, channel.sps);
            near.burst(1, long_frame);
            listener far(channel.sps);
            far.hear(channel.carry(near.sent, d_random));
            CPPUNIT_ASSERT_EQUAL(size_t{ 1 }, outcome(near, far).frames);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(channel.offset, far.frames[0].offset, 1e-3);
        }
    }

    // A filter that stayed at 0 would lose 1.5 dB.
    void a_large_offset_costs_next_to_nothing()
    {
        for (air channel : { channel_at(0, 0.25), channel_at(0, -0.25, 4) }) {
            channel.dc = { 3, -2 };
            transmission near(d_random, channel.sps);
            near.burst(50000, long_frame);
            for (int i = 0; i < 40; ++i) {
                near.burst(1000, short_frame);
            }
            assert_arrives(near, channel.carry(near.sent, d_random), channel, 0.1);

            channel.esn0 = 9.5;
            transmission strong(d_random, channel.sps);
            strong.mixture(3);
            assert_arrives(strong, channel.carry(strong.sent, d_random), channel, 0.3);
        }
    }

    void other_stations_do_not_displace_the_peer()
    {
        listener far;
        const auto crosses = [&](double offset, std::optional<double> form, bool packet) {
            transmission near(d_random);
            packet ? near.packet(9, frame_kind::packet) : near.burst(50, form);
            far.frames.clear();
            far.hear(channel_at(6, offset).carry(near.sent, d_random));
            return far.frames.size() == 1 && outcome(near, far).frames == 1;
        };
        for (const double offset : { 0.24, 0.0, -0.25 }) {
            CPPUNIT_ASSERT(crosses(offset, long_frame, false));
        }
        for (int step = -4; step <= 4; ++step) {
            CPPUNIT_ASSERT(crosses(0.06 * step, long_frame, true));
        }
        transmission cut(d_random);
        cut.burst(1, long_frame);
        cut.sent.resize(560); // only a preamble
        for (int step = -4; step <= 4; ++step) {
            far.hear(channel_at(6, 0.06 * step).carry(cut.sent, d_random));
        }
        far.hear(channel_at(6, 0).carry(samples(100000), d_random));
        for (const double offset : { 0.24, 0.0, -0.25, 0.24 }) {
            CPPUNIT_ASSERT(crosses(offset, short_frame, false));
        }
    }

    void a_carrier_is_followed_from_tuner_to_tuner()
    {
        air channel = channel_at(4, 0.04);
        channel.drift = 5e-7;
        transmission near(d_random);
        near.burst(1, long_frame);
        for (int i = 0; i < 150; ++i) {
            near.burst(1000, short_frame);
        }
        assert_arrives(near, channel.carry(near.sent, d_random), channel, 0.2);
    }

    // Each neighbour is 40 dB stronger, and lies where a decimation would fold it in.
    void strong_signals_outside_the_band_do_not_alias()
    {
        for (const int sps : { 10, 34, 80 }) {
            const air channel = channel_at(10, 0.2, sps);
            transmission near(d_random, sps);
            near.burst(1000, long_frame);
            near.burst(100, short_frame);
            samples heard = channel.carry(near.sent, d_random);
            transmission neighbour(d_random, sps);
            neighbour.burst(2000, long_frame);
            neighbour.sent.erase(neighbour.sent.begin(),
                                 neighbour.sent.begin() + 300 * sps);
            for (const double offset : { -1.8, 4.2 }) {
                for (size_t i = 0; i < heard.size(); ++i) {
                    const double turns = offset * static_cast<double>(i) / sps;
                    heard[i] += neighbour.sent[i] *
                                gr_complex(std::polar(100.0, 2 * M_PI * turns));
                }
            }
            assert_arrives(near, heard, channel, 0.5);
        }
    }

    void steady_tones_are_removed_from_the_first_sample()
    {
        struct trial {
            air channel;
            std::vector<tone> tones;
        };
        for (const auto& [channel, tones] : std::vector<trial>{
                 { channel_at(10, 0.04), { { -3, 0.3 } } },
                 { channel_at(10, 0.04), { { 10, 0.04 } } },
                 { channel_at(10, 0.04), { { 30, -0.1, 2e-7 } } },
                 { channel_at(10, 0.25), { { 30, 0.8 } } },
                 { channel_at(10, -0.2, 8), { { 25, -0.5, -1e-7 }, { 30, 1.1 } } },
                 { channel_at(10, 0),
                   { { 30, 0.1 }, { 20, -0.3 }, { 5, 0.45 }, { 17, 0 } } } }) {
            transmission near(d_random, channel.sps);
            near.mixture(3);
            samples heard = channel.carry(near.sent, d_random);
            for (const tone& each : tones) {
                each.add_to(heard, channel.sps);
            }
            assert_arrives(near, heard, channel, 0.5);
        }
    }

    void tones_are_removed_from_weak_bursts()
    {
        const air channel = channel_at(-3, 0.04);
        for (const double power : { 0, 10, 30 }) {
            transmission near(d_random);
            for (int i = 0; i < 4; ++i) {
                near.burst(10000, long_frame);
            }
            samples heard = channel.carry(near.sent, d_random);
            tone{ power, 0.2, -1e-7 }.add_to(heard);
            assert_arrives(near, heard, channel, 0.15);
        }
    }

    // It would hold Es/N0 to 13 dB.
    void a_weak_tone_is_removed_too()
    {
        transmission near(d_random);
        near.burst(20000, long_frame);
        samples heard = channel_at(20, 0).carry(near.sent, d_random);
        tone{ -14, 0.123 }.add_to(heard);
        listener far;
        far.hear(heard);
        CPPUNIT_ASSERT_GREATER(19.0, far.frames.at(0).esn0);
    }

    void close_tones_are_told_apart()
    {
        const air channel = channel_at(10, 0.04);
        for (const double distance : { 0.005, 0.01, 0.03 }) {
            transmission near(d_random);
            near.sent.resize(8000);
            near.mixture(3);
            samples heard = channel.carry(near.sent, d_random);
            tone{ 20, 0.1 }.add_to(heard);
            tone{ 20, 0.1 + distance }.add_to(heard);
            assert_arrives(near, heard, channel, 0.5);
        }
    }

    // Only in the last 100 symbols of a frame is a change noticed too late.
    void a_tone_may_start_and_end_anywhere()
    {
        const air channel = channel_at(10, 0.1);
        for (const double power : { 3, 15, 30 }) {
            transmission near(d_random);
            near.mixture(9);
            samples heard = channel.carry(near.sent, d_random);
            const auto somewhere_in = [&](size_t index) {
                const transmission::content& f = near.frames.at(index);
                return f.first + d_random() % (f.end - f.first - 300);
            };
            for (size_t i = 0; i + 2 < near.frames.size(); i += 4) {
                const double frequency = 0.02 * static_cast<double>(i) - 0.31;
                tone{ power, frequency, 0, somewhere_in(i), somewhere_in(i + 2) }.add_to(
                    heard);
            }
            assert_arrives(near, heard, channel, 1);
        }
    }

    // As it does if the samples between frames are left out.
    void a_tone_may_jump_between_frames()
    {
        const air channel = channel_at(10, 0.04);
        std::uniform_real_distribution<double> angle(0, 2 * M_PI);
        transmission near(d_random);
        near.mixture(6);
        samples heard = channel.carry(near.sent, d_random);
        for (const transmission::content& f : near.frames) {
            tone{ 30, 0.1, 0, f.first, f.end }.add_to(heard, 2, angle(d_random));
            tone{ 15, -0.3, 0, f.first, f.end }.add_to(heard, 2, angle(d_random));
        }
        assert_arrives(near, heard, channel, 1);
    }

    void an_impulse_does_not_hide_the_end_of_a_tone()
    {
        const air channel = channel_at(10, 0.04);
        transmission near(d_random);
        near.sent.resize(5300);
        near.packet(0, frame_kind::packet);
        samples heard = channel.carry(near.sent, d_random);
        tone{ 30, 0.1, 0, 0, 5000 }.add_to(heard);
        heard[4000] = heard[4990] = 9e5;
        assert_arrives(near, heard, channel, 0);
    }

    void nothing_delays_a_frame()
    {
        for (const int sps : { 2, 4, 6, 40 }) {
            air channel = channel_at(15, -0.25, sps);
            channel.clock = 0;
            transmission near(d_random, sps);
            near.packet(0, frame_kind::packet);
            near.mixture(1);
            samples heard = channel.carry(near.sent, d_random);
            tone{ 20, -0.2 }.add_to(heard, sps);
            listener far(sps);
            size_t done = 0;
            size_t count = 0;
            for (const transmission::content& f : near.frames) {
                // So much of the guard may stay in a filter for ever.
                const size_t end = f.end - size_t{ 16 } * sps;
                while (done < end) {
                    const size_t size =
                        std::min<size_t>(1 + d_random() % 300, end - done);
                    far.radio.push(&heard[done], size);
                    done += size;
                }
                CPPUNIT_ASSERT_EQUAL(++count, far.frames.size());
            }
            outcome(near, far).assert_near_ideal(channel, 3);
        }
    }

    // A frame that is repeated has a spectrum of lines.
    void without_a_tone_nothing_is_removed()
    {
        transmission near(d_random);
        near.mixture(10);
        for (const auto form : { long_frame, { short_frame } }) {
            for (int i = 0; i < 50; ++i) {
                near.radio.load_burst(bytes(5), bytes(100), form);
                near.append({}, {});
            }
        }
        near.burst(100, long_frame);
        near.sent.resize(near.sent.size() + 50000);
        near.burst(100, long_frame);
        for (const double esn0 : { -4, 10, 100 }) {
            const samples heard = channel_at(esn0, 0.04).carry(near.sent, d_random);
            tone_canceller tones(2, 0);
            tones.push(heard.data(), heard.size());
            CPPUNIT_ASSERT(std::equal(heard.begin(), heard.end(), tones.output().at(0)));
        }
    }

    void a_note_without_a_gap_costs_nothing()
    {
        const air channel = channel_at(10, 0.15);
        transmission near(d_random);
        near.mixture(6);
        const samples heard = channel.carry(near.sent, d_random);
        listener far;
        for (size_t done = 0; done < heard.size();) {
            const size_t size = std::min<size_t>(d_random() % 3000, heard.size() - done);
            far.radio.push(&heard[done], size);
            far.radio.note_gap();
            done += size;
        }
        CPPUNIT_ASSERT_EQUAL(near.frames.size(), outcome(near, far).frames);
        CPPUNIT_ASSERT(far.losses.empty());
    }

    void a_gap_costs_only_its_frame()
    {
        for (const size_t missing : { 11, 1000, 9000 }) {
            for (int form = 0; form < 6; ++form) {
                const air channel = channel_at(form < 2 ? 1 : 10, form % 2 * 0.2);
                transmission near(d_random);
                near.burst(1, long_frame);
                if (form < 4) {
                    near.burst(12000, form % 3 == 0 ? long_frame : short_frame);
                } else {
                    near.packet(750, frame_kind::packet);
                }
                const size_t gap = near.frames[1].first + 5000;
                for (int i = 0; i < 12; ++i) {
                    near.burst(200, i == 3 && form == 1 ? long_frame : short_frame);
                }
                near.frames.erase(near.frames.begin() + 1);
                const samples heard = channel.carry(near.sent, d_random);
                for (const bool noted : { false, true }) {
                    listener far;
                    far.radio.push(heard.data(), gap);
                    if (noted) {
                        far.radio.note_gap();
                    }
                    far.radio.push(&heard[gap + missing], heard.size() - gap - missing);
                    CPPUNIT_ASSERT_EQUAL(near.frames.size(), outcome(near, far).frames);
                    CPPUNIT_ASSERT_EQUAL(near.frames.size(), far.frames.size());
                    CPPUNIT_ASSERT_EQUAL(size_t{ 1 }, far.losses.size());
                }
            }
        }
    }

    void a_noted_gap_needs_fewer_pilots_to_confirm_it()
    {
        constexpr size_t count = 40;
        listener unwarned;
        listener warned;
        for (size_t i = 0; i < count; ++i) {
            transmission near(d_random);
            near.burst(1500, long_frame);
            near.sent.resize(near.sent.size() + 1000);
            samples heard = channel_at(10, 0).carry(near.sent, d_random);
            constexpr size_t gap = 3400; // 12 pilots before the end
            heard.erase(heard.begin() + gap, heard.begin() + gap + 100);
            unwarned.hear(heard);
            warned.radio.push(heard.data(), gap);
            warned.radio.note_gap();
            warned.radio.push(&heard[gap], heard.size() - gap);
        }
        CPPUNIT_ASSERT_EQUAL(count, warned.frames.size() + warned.losses.size());
        CPPUNIT_ASSERT_LESS(count / 4, warned.frames.size());
        CPPUNIT_ASSERT_LESS(unwarned.frames.size(), warned.frames.size());
    }

    void a_gap_that_the_pilots_miss_hides_no_frame()
    {
        transmission near(d_random);
        near.burst(1, long_frame);
        near.burst(300, short_frame);
        const auto end = static_cast<long>(near.sent.size());
        near.sent.erase(near.sent.begin() + end - 400, near.sent.begin() + end - 100);
        near.burst(300, short_frame);
        listener far;
        far.hear(channel_at(10, 0.04).carry(near.sent, d_random));
        CPPUNIT_ASSERT(far.frames.back().data == near.frames.back().data);
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_front_end);
