// SPDX-License-Identifier: GPL-3.0-or-later

#include "modem/waveform/levels.h"
#include "modem/frame/sequences.h"
#include "modem/waveform/energy.h"
#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <numeric>

namespace gr::posterior::modem {

namespace {

//! The carrier tracker follows the noise a little, and so hides this much of it.
constexpr double hidden_noise = 0.015;

//! All that the likelihood needs of the symbols, so that a trial of levels is cheap.
class statistics
{
public:
    statistics(const gr_complex* symbols,
               size_t count,
               const known_symbols& known,
               double rough_snr)
        : d_count(static_cast<double>(count))
    {
        double imaginary = 0;
        for (size_t i = 0; i < count; ++i) {
            const float x = symbols[i].real();
            d_power += x * x;
            imaginary += symbols[i].imag() * symbols[i].imag();
            d_decided += i < known.size() ? x * known[i] : std::abs(x);
        }
        d_power = std::max(d_power / d_count, 1e-12);
        d_imaginary_power = (1 + hidden_noise) * imaginary / d_count;

        // The imaginary parts are noise alone, which helps most where the signal is weak.
        // But phase noise makes them uncertain by a percent or so, and by more as the
        // signal grows. So they count only for as many symbols as scatter that much.
        d_imaginary_weight = std::min(1.0, 2048 / (rough_snr * rough_snr) / d_count);

        d_bin_width = 4 * rms() / bins;
        const auto to_bin = static_cast<float>(1 / d_bin_width);
        for (size_t i = known.size(); i < count; ++i) {
            const float bin = to_bin * std::abs(symbols[i].real());
            ++d_histogram[bin < bins ? static_cast<int>(bin) : bins];
        }
    }

    double rms() const { return std::sqrt(d_power); }

    //! With the noise that this amplitude leaves unexplained.
    levels with_amplitude(double amplitude) const
    {
        const double variance =
            (d_power - amplitude * amplitude + d_imaginary_weight * d_imaginary_power) /
            (1 + d_imaginary_weight);
        return { amplitude, std::max(variance, 5e-7 * d_power) };
    }

    //! The mean of each real part times its expected sign, if the levels are these.
    double amplitude_given(const levels& trial) const
    {
        constexpr double certain = 20; // nats
        double sum = d_decided;
        for (int bin = 0; bin < bins; ++bin) {
            const double size = (bin + 0.5) * d_bin_width;
            const double llr = trial.llr_scale() * size;
            if (llr > certain) {
                break;
            }
            sum -= 2 * size * d_histogram[bin] / (1 + std::exp(llr));
        }
        return sum / d_count;
    }

private:
    static constexpr int bins = 64;

    double d_count;
    double d_power = 0;   //!< of the real parts
    double d_decided = 0; //!< their sum, each times its known or its likelier sign
    double d_imaginary_power = 0;
    double d_imaginary_weight = 0;
    double d_bin_width = 0;
    std::array<uint32_t, bins + 1> d_histogram{}; //!< of the sizes of the unknown ones
};

} // namespace

levels measure_levels(const gr_complex* symbols,
                      size_t count,
                      const known_symbols& known,
                      double rough_snr)
{
    // Bisection, because plain iteration takes hundreds of steps on a weak signal.
    const statistics frame(symbols, count, known, rough_snr);
    double low = 0;
    double high = frame.rms();
    double amplitude = 0;
    for (int step = 0; step < 12; ++step) {
        const double middle = (low + high) / 2;
        amplitude = frame.amplitude_given(frame.with_amplitude(middle));
        (amplitude > middle ? low : high) = middle;
    }
    return frame.with_amplitude(std::max(amplitude, 1.5e-3 * frame.rms()));
}

level_profile::level_profile(const std::vector<gr_complex>& symbols,
                             size_t bpsk_length,
                             const known_symbols& known,
                             double rough_snr)
{
    // The imaginary parts of BPSK are noise alone. QPSK is taken to have their mean.
    std::vector<float> noise;
    for (size_t first = 0; first + segment <= bpsk_length; first += segment) {
        float sum = 0;
        for (size_t i = first; i < first + segment; ++i) {
            sum += symbols[i].imag() * symbols[i].imag();
        }
        noise.push_back(sum / segment);
    }
    const float usual_noise = std::reduce(noise.begin(), noise.end()) / noise.size();
    std::vector<float> real_power;
    for (size_t first = 0; first + segment <= symbols.size(); first += segment) {
        const size_t index = first / segment;
        const float imaginary = index < noise.size() ? noise[index] : usual_noise;
        real_power.push_back(
            std::max(mean_power(&symbols[first], segment) - imaginary, 0.0F));
    }

    const auto noise_window = smooth_powers(noise);
    const auto signal_window = smooth_powers(real_power);
    if (!noise_window && !signal_window) {
        d_segments = { measure_levels(symbols.data(), bpsk_length, known, rough_snr) };
        return;
    }

    // Chance alone gives noise an excess of real power. What it explains is no signal.
    const double chance = 3 * (2.0 / segment / signal_window.value_or(real_power.size()) +
                               2.0 / segment / noise_window.value_or(noise.size()));
    noise.resize(real_power.size(), usual_noise);
    for (size_t i = 0; i < real_power.size(); ++i) {
        const double variance =
            std::max<double>((1 + hidden_noise) * noise[i], least_relative_power);
        const double excess = std::max(real_power[i] / variance - 1, 1e-9);
        constexpr double least_signal = 1e-4; // a hard decision is still the best guess
        const double signal = variance * std::max(excess - chance / excess, least_signal);
        d_segments.push_back({ std::sqrt(signal), variance });
    }
}

double level_profile::snr(size_t first, size_t end) const
{
    double signal = 0;
    double noise = 0;
    for (size_t i = first; i < end; i += segment) {
        signal += at(i).amplitude * at(i).amplitude;
        noise += 2 * at(i).variance;
    }
    return std::max(signal / noise, 1e-6);
}

double
evidence_for(const known_symbols& expected, const gr_complex* symbols, double rough_snr)
{
    constexpr float most_trust = 8; // nats, in a symbol that interference may have hit
    const auto scale = static_cast<float>(4 * rough_snr);
    double bits = 0;
    for (size_t i = 0; i < expected.size(); ++i) {
        const float llr = scale * expected[i] * symbols[i].real();
        bits += 1 - std::log2(1 + std::exp(-std::clamp(llr, -most_trust, most_trust)));
    }
    return bits;
}

} // namespace gr::posterior::modem
