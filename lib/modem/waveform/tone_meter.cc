// SPDX-License-Identifier: GPL-3.0-or-later

#include "modem/waveform/tone_meter.h"
#include "modem/waveform/energy.h"
#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <gnuradio/blocks/rotator.h>
#include <volk/volk.h>

namespace gr::posterior::modem {

namespace {

constexpr int max_rate = 4;

//! A line's power over its variance, in the samples up to now, for it to be a tone.
constexpr double least_score = 25;

} // namespace

tone_meter::tone_meter(const sample_window& samples, int rate)
    : d_samples(samples),
      d_rate(rate),
      d_block(int64_t{ block_length } * rate),
      d_ones(d_block, 1)
{
}

std::optional<double>
tone_meter::best_frequency(double rough, int64_t from, double least_power)
{
    const chirp path{ time_of(static_cast<double>(from)), 0, rough, 0 };
    const std::vector<tone_reading> readings =
        read_since(wave_since(path, from), from, least_power);
    const double step = 2 * M_PI / 8 / static_cast<double>(readings.size());
    const auto steps = static_cast<int>(2 * bin / step);
    std::optional<double> best;
    double highest = least_score;
    for (int i = -steps; i <= steps; ++i) {
        const std::complex<double> turn = std::polar(1.0, -i * step);
        std::complex<double> sum;
        std::complex<double> phase = 1;
        double variance = 0;
        for (auto r = readings.rbegin(); r != readings.rend(); ++r) {
            sum += r->error * std::conj(phase);
            phase *= turn;
            variance += r->variance;
            if (std::norm(sum) > highest * variance) {
                highest = std::norm(sum) / variance;
                // One or two blocks say less about the frequency than the spectrum did.
                best = r - readings.rbegin() < 2 ? rough : rough + i * step;
            }
        }
    }
    return best;
}

// The likelihood takes the noise to be unknown, since a change of gain changes that too.
int64_t tone_meter::onset(const std::vector<chirp>& paths, int64_t from)
{
    const auto count = static_cast<size_t>(d_samples.end() - from);
    const gr_complex* samples = d_samples.at(from);
    std::vector<double> score(count);
    for (const chirp& path : paths) {
        const gr_complex* wave = wave_since(path, from);
        std::complex<double> sum;
        double energy = 1e-80;
        for (size_t i = count; i-- > 0;) {
            sum += samples[i] * std::conj(wave[i]);
            energy += std::norm(std::complex<double>(samples[i]));
            const auto length = static_cast<double>(count - i);
            const double rest = 1 - std::norm(sum) / (length * energy);
            score[i] -= length * std::log(std::max(rest, 1e-5));
        }
    }
    const auto last = score.end() - int64_t{ shortest_fit } * d_rate;
    return from + (std::max_element(score.begin(), last + 1) - score.begin());
}

void tone_meter::make_wave(const chirp& path,
                           int64_t first,
                           size_t count,
                           gr_complex* out) const
{
    const double half = static_cast<double>(count - 1) / 2;
    const chirp middle = path.at(time_of(static_cast<double>(first) + half));
    const double step = middle.frequency / static_cast<double>(d_block);
    gr::blocks::rotator oscillator;
    oscillator.set_phase(gr_complex(std::polar(1.0, middle.phase - half * step)));
    oscillator.set_phase_incr(gr_complex(std::polar(1.0, step)));
    oscillator.rotateN(out, d_ones.data(), static_cast<int>(count));
}

const gr_complex* tone_meter::wave_since(const chirp& path, int64_t from)
{
    d_wave.resize(d_samples.end() - from);
    for (int64_t first = from; first < d_samples.end(); first = block_end(first)) {
        make_wave(path, first, block_end(first) - first, &d_wave[first - from]);
    }
    return d_wave.data();
}

// The sum over each symbol leaves only the noise that is near the tone.
tone_reading
tone_meter::read(const gr_complex* wave, int64_t first, double least_power) const
{
    const int64_t end = block_end(first);
    const auto count = static_cast<int>(end - first);
    std::array<gr_complex, size_t{ block_length } * max_rate> turned;
    volk_32fc_x2_multiply_conjugate_32fc(turned.data(), d_samples.at(first), wave, count);
    std::complex<double> sum;
    double energy = 0;
    for (int i = 0; i < count; i += d_rate) {
        gr_complex symbol = turned[i] + turned[i + 1];
        if (d_rate == max_rate) {
            symbol += turned[i + 2] + turned[i + 3];
        }
        sum += symbol;
        energy += std::norm(std::complex<double>(symbol));
    }
    // The few symbols of a part of a block say too little about their own scatter.
    const double mean_part = count == d_block ? std::norm(sum) / block_length : 0;
    const double scale = 1.0 / count;
    const double least = least_power / block_length + 1e-60;
    return { time_of(static_cast<double>(first + end - 1) / 2),
             count / static_cast<double>(d_block),
             sum * scale,
             std::max((energy - mean_part) * scale * scale, least) };
}

std::vector<tone_reading>
tone_meter::read_since(const gr_complex* wave, int64_t from, double least_power) const
{
    std::vector<tone_reading> readings;
    for (int64_t first = from; first < d_samples.end(); first = block_end(first)) {
        readings.push_back(read(wave + (first - from), first, least_power));
    }
    return readings;
}

double tone_meter::time_of(double index) const
{
    return index / static_cast<double>(d_block);
}

int64_t tone_meter::symbols_ago(int count) const
{
    return std::max<int64_t>(d_samples.end() - int64_t{ count } * d_rate, 0);
}

float tone_meter::energy_since(int64_t from) const
{
    return energy_of(d_samples.at(from), d_samples.end() - from);
}

} // namespace gr::posterior::modem
