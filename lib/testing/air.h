// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_TESTING_AIR_H
#define INCLUDED_POSTERIOR_TESTING_AIR_H

#include "modem/demodulator.h"
#include "modem/modulator.h"
#include <array>
#include <cmath>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <random>
#include <string>
#include <utility>
#include <vector>

// A radio channel in plain arithmetic, which shares no filter with the modem.

namespace gr::posterior::testing {

using samples = std::vector<gr_complex>;

struct echo {
    std::complex<double> gain;
    double delay;    //!< symbols after the direct path
    double spin = 0; //!< of its phase, in cycles a symbol
};

//! A complex gain with a mean power of 1: waves from all around, each with its Doppler.
class rayleigh_fading
{
public:
    rayleigh_fading(double doppler, std::mt19937& random)
    {
        std::uniform_real_distribution<double> angle(0, 2 * M_PI);
        for (auto& [phasor, step] : d_waves) {
            phasor = std::polar(1 / std::sqrt(waves), angle(random));
            step = std::polar(1.0, 2 * M_PI * doppler * std::cos(angle(random)));
        }
    }

    std::complex<double> next()
    {
        std::complex<double> sum;
        for (auto& [phasor, step] : d_waves) {
            sum += phasor *= step;
        }
        return sum;
    }

private:
    static constexpr size_t waves = 16;
    std::array<std::pair<std::complex<double>, std::complex<double>>, waves> d_waves;
};

struct air {
    int sps = 2;
    double esn0 = 100;      //!< dB
    double offset = 0;      //!< of the carrier, in cycles a symbol
    double drift = 0;       //!< what each symbol adds to that
    double phase_noise = 0; //!< rms radians that each symbol adds
    double clock = 0;       //!< relative error of the sample clock
    double gain = 1;
    gr_complex dc = 0;        //!< before the gain
    std::vector<echo> echoes; //!< Es/N0 is that of all the paths together
    double doppler = 0;       //!< of Rayleigh fading, in cycles a symbol

    //! With a random phase and a random fraction of a sample's delay.
    samples carry(samples sent, std::mt19937& random) const
    {
        if (!echoes.empty()) {
            sent = with_echoes(sent);
        }
        if (doppler > 0) {
            rayleigh_fading fading(doppler / sps, random);
            for (gr_complex& sample : sent) {
                sample *= gr_complex(fading.next());
            }
        }
        std::normal_distribution<double> normal;
        std::uniform_real_distribution<double> uniform;
        const double sigma =
            modem::rms_amplitude * std::sqrt(sps / std::pow(10, esn0 / 10) / 2);
        double phase = 2 * M_PI * uniform(random);
        double time = uniform(random);
        samples heard;
        while (time < static_cast<double>(sent.size())) {
            phase += 2 * M_PI * (offset + drift * time / sps) / sps;
            if (phase_noise > 0) {
                phase += phase_noise / std::sqrt(sps) * normal(random);
            }
            const std::complex<double> noise{ normal(random), normal(random) };
            const gr_complex sum(between(sent, time) * std::polar(1.0, phase) +
                                 sigma * noise);
            heard.push_back(static_cast<float>(gain) * (sum + dc));
            time += 1 + clock;
        }
        return heard;
    }

    //! The crossover probability of ideal BPSK.
    double ideal_p() const { return std::erfc(std::pow(10, esn0 / 20)) / 2; }

private:
    samples with_echoes(const samples& sent) const
    {
        samples sum = sent;
        double before = 0;
        double after = 0;
        for (size_t i = 0; i < sent.size(); ++i) {
            for (const echo& path : echoes) {
                const double time = static_cast<double>(i) - path.delay * sps;
                const auto turn = std::polar(1.0, 2 * M_PI * path.spin * time / sps);
                if (time >= 0) {
                    sum[i] += gr_complex(path.gain * turn * between(sent, time));
                }
            }
            before += std::norm(sent[i]);
            after += std::norm(sum[i]);
        }
        for (gr_complex& sample : sum) {
            sample *= static_cast<float>(after > 0 ? std::sqrt(before / after) : 1);
        }
        return sum;
    }

    //! Windowed-sinc interpolation.
    static std::complex<double> between(const samples& x, double time)
    {
        constexpr int reach = 8;
        const auto whole = static_cast<long>(time);
        const double fraction = time - static_cast<double>(whole) + 1e-9;
        double sine = -std::sin(M_PI * fraction) / M_PI;
        std::complex<double> sum;
        for (int k = 1 - reach; k <= reach; ++k, sine = -sine) {
            const double distance = fraction - k;
            const double window = 1 - distance * distance / (reach * reach);
            if (whole + k >= 0 && whole + k < static_cast<long>(x.size())) {
                sum += std::complex<double>(x[whole + k]) *
                       (sine / distance * window * window);
            }
        }
        return sum;
    }
};

//! The worst that the modem claims to stand, all at once.
inline air hostile(double esn0)
{
    air channel;
    channel.esn0 = esn0;
    channel.offset = -0.05;
    channel.drift = 2e-7;
    channel.phase_noise = 0.01;
    channel.clock = 100e-6;
    channel.dc = { 3, -2 };
    return channel;
}

//! A demodulator, and all that it has reported.
struct listener {
    explicit listener(int sps = 2, modem::frame_filter filter = modem::frame_filter::all)
        : radio(
              sps,
              [this](const modem::frame& f) { frames.push_back(f); },
              [this](const char* reason) { losses.emplace_back(reason); },
              filter)
    {
    }
    void hear(const samples& heard) { radio.push(heard.data(), heard.size()); }

    std::vector<modem::frame> frames;
    std::vector<std::string> losses;
    modem::demodulator radio;
};

inline bytes random_values(size_t count, int limit, std::mt19937& random)
{
    bytes values(count);
    for (uint8_t& value : values) {
        value = random() % limit;
    }
    return values;
}

//! Appends the frame that a transmitter holds.
inline void append_frame(modem::modulator& from, samples& to)
{
    const size_t count = from.remaining();
    to.resize(to.size() + count);
    from.read(&to[to.size() - count], count);
}

} // namespace gr::posterior::testing

#endif
