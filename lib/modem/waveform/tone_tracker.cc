// SPDX-License-Identifier: GPL-3.0-or-later

#include "modem/waveform/tone_tracker.h"
#include <algorithm>
#include <cmath>
#include <cstddef>

namespace gr::posterior::modem {

namespace {

constexpr double square(double x) { return x * x; }

// Deviations that a fit allows for: of the frequency at a jump, and of the drift, which
// is 2e-7 of the symbol rate in each symbol.
constexpr double frequency_deviation = 0.03;
constexpr double drift_deviation = 1.3e-3;

// That an estimate must rest on, to be kept across a jump.
constexpr size_t blocks_for_frequency = 5;
constexpr size_t blocks_for_drift = 16;

// These three are powers over the variance that noise would give them.
constexpr double least_evidence = 8;
constexpr double usual_persistence = 1.6;
constexpr double jump_persistence = 20;

constexpr double error_memory = 0.85;
constexpr double adaptation = 0.03;
constexpr double least_bandwidth = 1.0 / 256;
constexpr double widest_for_dc = 1.0 / 32;
constexpr double most_bandwidth = 0.5;

/*!
 * Cuts the length of each reading that is far noisier than most, and so its weight. It
 * may hold an impulse, or the first samples after a jump that is not yet noticed.
 */
void discount_outliers(std::vector<tone_reading>& readings)
{
    std::vector<double> noise;
    noise.reserve(readings.size());
    for (const tone_reading& r : readings) {
        noise.push_back(r.variance * r.length);
    }
    const auto median = noise.begin() + static_cast<long>(noise.size() - 1) / 2;
    std::nth_element(noise.begin(), median, noise.end());
    for (tone_reading& r : readings) {
        r.length = std::min(r.length, 3 * *median / r.variance);
    }
}

} // namespace

chirp chirp::at(double when) const
{
    const double span = when - time;
    return { when,
             std::remainder(phase + span * (frequency + span * drift / 2), 2 * M_PI),
             frequency + span * drift,
             drift };
}

tone_tracker::tone_tracker(double time, double frequency)
    : d_path{ time, 0, frequency, 0 }, d_prior(d_path)
{
}

bool tone_tracker::is_evident() const
{
    return square(d_amplitude) > 2 * least_evidence * d_amplitude_doubt &&
           d_doubt[0][0] < 0.5;
}

void tone_tracker::restart()
{
    d_amplitude = 0;
    d_recent_error = 0;
    d_recent_variance = 0;

    // Jumps in quick succession would let a poor estimate wander off, and so cause more.
    if (d_blocks >= blocks_for_frequency) {
        const double drift = d_blocks >= blocks_for_drift ? d_path.drift : d_prior.drift;
        d_prior = d_path;
        d_prior.drift = drift;
        d_prior_frequency_doubt = square(frequency_deviation) + d_doubt[1][1];
    }
    d_path = d_prior;
    d_blocks = 0;
}

// About the middle of the readings, phase, frequency and drift have independent errors.
void tone_tracker::fit(std::vector<tone_reading> readings)
{
    discount_outliers(readings);
    double length = 0;
    double middle = 0;
    double variance = 0;
    std::complex<double> mean;
    for (const tone_reading& r : readings) {
        length += r.length;
        middle += r.length * (r.time - readings[0].time);
        variance += square(r.length) * r.variance;
        mean += r.length * r.error;
    }
    middle = readings[0].time + middle / length;
    mean = mean / length + d_amplitude;
    d_noise = variance / length;
    d_amplitude_doubt = d_noise / length / 2;
    d_bandwidth = std::max(d_bandwidth, 0.25 / std::max<double>(readings.size(), 16));
    if (!(std::norm(mean) > 2 * least_evidence * d_amplitude_doubt)) {
        d_amplitude = 0;
        d_blocks = 0;
        d_path = d_prior;
        return;
    }

    d_blocks = readings.size();
    const double precision = 2 * std::norm(mean) / d_noise; // of a block's phase
    double spread = 0;
    for (const tone_reading& r : readings) {
        spread += r.length * square(r.time - middle) / length;
    }
    const chirp prior = d_prior.at(middle);
    d_path = d_path.at(middle);
    double frequency_weight = 1 / d_prior_frequency_doubt;
    double drift_weight = 1 / square(drift_deviation);
    double frequency_pull = frequency_weight * (prior.frequency - d_path.frequency);
    double drift_pull = drift_weight * (prior.drift - d_path.drift);
    for (const tone_reading& r : readings) {
        const double angle = ((r.error + d_amplitude) / mean).imag();
        const double weight = precision * r.length;
        const double line = r.time - middle;
        const double parabola = (square(line) - spread) / 2;
        frequency_pull += weight * line * angle;
        frequency_weight += weight * square(line);
        drift_pull += weight * parabola * angle;
        drift_weight += weight * square(parabola);
    }
    d_amplitude = std::abs(mean);

    // To know that a tone is DC makes its prediction far more exact.
    const double frequency = d_path.frequency + frequency_pull / frequency_weight;
    const double drift = d_path.drift + drift_pull / drift_weight;
    d_is_dc = square(frequency) * frequency_weight + square(drift) * drift_weight <
              2 * least_evidence;
    if (d_is_dc) {
        d_path = {
            middle, d_path.phase + std::arg(mean) + d_path.drift * spread / 2, 0, 0
        };
        d_doubt = {};
        d_doubt[0][0] = 1 / (precision * length);
        return;
    }

    d_path.phase += std::arg(mean) - drift_pull / drift_weight * spread / 2;
    d_path.frequency = frequency;
    d_path.drift = drift;

    const double coupling = -spread / 2 / drift_weight;
    d_doubt = { { { 1 / (precision * length) - coupling * spread / 2, 0, coupling },
                  { 0, 1 / frequency_weight, 0 },
                  { coupling, 0, 1 / drift_weight } } };
}

bool tone_tracker::has_jumped(const tone_reading& reading)
{
    // Each in its own deviations, so that an impulse does not hide what follows it.
    d_recent_error =
        error_memory * d_recent_error + reading.error / std::sqrt(reading.variance);
    d_recent_variance = square(error_memory) * d_recent_variance + 1;
    return persistence() > jump_persistence;
}

double tone_tracker::persistence() const
{
    return std::norm(d_recent_error) / d_recent_variance;
}

void tone_tracker::follow(const tone_reading& reading)
{
    d_bandwidth *= std::exp(adaptation * (persistence() - usual_persistence));
    d_bandwidth = std::clamp(d_bandwidth, least_bandwidth, most_bandwidth);
    d_noise = std::min(reading.variance, 2 * d_noise);

    // Wander in proportion to the noise gives a loop of that bandwidth.
    move_to(reading.time);
    const double to_phase = 1 / (2 * square(d_amplitude));
    double wander = d_noise * to_phase;
    d_is_dc = d_is_dc && d_bandwidth < widest_for_dc;
    for (size_t i = 0; i < (d_is_dc ? 1U : 3U); ++i) {
        wander *= square(d_bandwidth);
        d_doubt[i][i] += wander;
    }
    d_amplitude_doubt += square(d_bandwidth) * d_noise / 2;

    const std::array<double, 3> with_phase = d_doubt[0];
    const double total = with_phase[0] + reading.variance * to_phase;
    const double pull = reading.error.imag() / d_amplitude / total;
    d_path.phase += pull * with_phase[0];
    d_path.frequency += pull * with_phase[1];
    d_path.drift += pull * with_phase[2];
    for (size_t i = 0; i < 3; ++i) {
        for (size_t k = 0; k < 3; ++k) {
            d_doubt[i][k] -= with_phase[i] * with_phase[k] / total;
        }
    }

    const double gain = d_amplitude_doubt / (d_amplitude_doubt + reading.variance / 2);
    d_amplitude = std::max(d_amplitude + gain * reading.error.real(), 0.0);
    d_amplitude_doubt *= 1 - gain;
}

void tone_tracker::move_to(double time)
{
    const double span = time - d_path.time;
    d_path = d_path.at(time);
    const auto advance = [span](double& phase, double& frequency, double drift) {
        phase += span * (frequency + span * drift / 2);
        frequency += span * drift;
    };
    for (auto& row : d_doubt) {
        advance(row[0], row[1], row[2]);
    }
    for (size_t k = 0; k < 3; ++k) {
        advance(d_doubt[0][k], d_doubt[1][k], d_doubt[2][k]);
    }
}

} // namespace gr::posterior::modem
