// SPDX-License-Identifier: GPL-3.0-or-later

#include "modem/waveform/symbol_sampler.h"
#include "modem/frame/sequences.h"
#include "modem/waveform/fading.h"
#include "modem/waveform/front_end.h"
#include "modem/waveform/impulse_response.h"
#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <gnuradio/filter/interpolator_taps.h>

namespace gr::posterior::modem {

namespace {

// In segments.
constexpr float dc_memory = 256;
constexpr float power_memory = 8;

constexpr double square(double x) { return x * x; }

// Two crystals differ by some tens of ppm, and hardly change within a frame.
constexpr double clock_offset = 50e-6;
constexpr ramp clock_wander{ 1e-8 * segment, 1e-16 * segment* square(segment) };

//! Gardner's detector gives this much for a symbol of delay, with our pulse.
constexpr double detector_gain = 1.08;

// The front end's filter h(t) is centred on zero, which costs 0.05 dB at an offset of 4%.
// The filter for an offset of w radians a symbol is h(t) exp(jwt), nearly h(t) + jw t
// h(t). These are the least-squares weights, with a ridge of 0.01, that build t h(t) from
// h(t - k/2) - h(t + k/2) for k = 1, 2, ..., and so from that filter's own output.
constexpr std::array<float, 4> centring{ 0.6609, -0.6568, 0.2560, -0.0164 };
constexpr size_t reach = centring.size() / 2; //!< in symbols, to either side

//! As mmse_fir_interpolator_cc, but a run at one fraction, which the compiler vectorises.
void interpolate(const gr_complex* first, double fraction, size_t count, gr_complex* out)
{
    std::array<float, NTAPS> weights{};
    std::copy_n(taps[std::lround(fraction * NSTEPS)], NTAPS, weights.rbegin());
    const gr_complex* in = first - (NTAPS / 2 - 1);
    for (size_t i = 0; i < count; ++i) {
        gr_complex sum;
        for (size_t k = 0; k < weights.size(); ++k) {
            sum += weights[k] * in[i + k];
        }
        out[i] = sum;
    }
}

} // namespace

symbol_sampler::symbol_sampler(const acquisition& start, const known_symbols& preamble)
    : d_start(start),
      d_preamble(&preamble),
      d_delay({ start.fraction / 2, 0 },
              { (2e-4 + 6e-4 / start.snr()) * preamble_length / start.preamble_size,
                square(clock_offset * segment) },
              clock_wander),
      d_dc(start.dc),
      d_power(start.signal + start.noise),
      d_halves(2 * reach)
{
}

void symbol_sampler::learn(const known_symbols& known, double frequency)
{
    // The phase was measured at the middle of the preamble.
    d_start.phase += (d_start.frequency - frequency) * (d_start.preamble_size - 1) / 2;
    d_start.frequency = frequency;
    look_for_echoes(known);
}

size_t symbol_sampler::collected() const { return d_halves.size() / 2 - reach; }

//! The symbols to collect, so that the first `count` can be made from them.
size_t symbol_sampler::needed(size_t count) const
{
    return d_equaliser ? (d_equaliser->samples_for(count) + 1) / 2 - reach
                       : count + reach;
}

double symbol_sampler::next_time() const
{
    return 2 * (static_cast<double>(collected()) + d_delay.state().value);
}

int64_t symbol_sampler::position() const
{
    return d_start.position + static_cast<int64_t>(std::floor(next_time()));
}

bool symbol_sampler::collect(const front_end& samples, const symbol_layout& shape)
{
    while (collected() < needed(shape.length())) {
        const int64_t here = position();
        const int64_t spare = samples.end() - 1 - NTAPS / 2 - here;
        if (spare < 0) {
            return false;
        }
        // The delay is constant within a segment.
        const size_t run = std::min({ segment - collected() % segment,
                                      needed(shape.length()) - collected(),
                                      static_cast<size_t>(spare / 2 + 1) });
        const double fraction =
            next_time() - static_cast<double>(here - d_start.position);
        std::array<gr_complex, 2 * segment> halves;
        interpolate(samples.at(here - 1), fraction, 2 * run, halves.data());
        for (size_t i = 0; i < 2 * run; ++i) {
            halves[i] = cleaned(halves[i]);
        }
        d_halves.insert(d_halves.end(), halves.begin(), halves.begin() + 2 * run);
        if (collected() % segment == 0) {
            end_segment(shape.bpsk_length());
        }
    }
    return true;
}

std::vector<gr_complex> symbol_sampler::symbols(size_t count) const
{
    return d_equaliser ? d_equaliser->symbols(d_halves, count) : unequalised(count);
}

std::vector<gr_complex> symbol_sampler::unequalised(size_t count) const
{
    const auto offset = static_cast<float>(d_start.frequency);
    std::vector<gr_complex> result(count);
    for (size_t i = 0; i < count; ++i) {
        const size_t centre = 2 * (reach + i) + 1;
        gr_complex moment;
        for (size_t k = 1; k <= centring.size(); ++k) {
            moment += centring[k - 1] * (d_halves[centre + k] - d_halves[centre - k]);
        }
        result[i] = d_halves[centre] + offset * gr_complex(moment.imag(), -moment.real());
    }
    return result;
}

// Limiting keeps an impulse from upsetting the trackers.
gr_complex symbol_sampler::cleaned(gr_complex sample) const
{
    sample -= d_dc;
    const float power = std::norm(sample);
    const float limit = 16 * std::max(d_power, d_start.signal + d_start.noise);
    return power > limit ? sample * std::sqrt(limit / power) : sample;
}

void symbol_sampler::end_segment(size_t bpsk_length)
{
    gr_complex sum;
    float energy = 0;
    for (size_t i = d_halves.size() - 2 * segment + 1; i < d_halves.size(); i += 2) {
        sum += d_halves[i];
        energy += std::norm(d_halves[i]);
    }
    follow_dc(sum / float{ segment }, energy / segment);
    d_power += (energy / segment - d_power) / power_memory;

    if (collected() == d_preamble->size() + segment) {
        look_for_echoes(*d_preamble);
    }
    if (collected() > d_preamble->size()) {
        if (const auto error = d_equaliser ? d_equaliser->advance(d_halves, bpsk_length)
                                           : gardner_error()) {
            d_delay.correct(std::clamp(error->value, -1.5, 1.5), error->variance);
        }
    }
    d_delay.step();
}

// Scrambled symbols have no mean of their own, but chance gives them one in proportion to
// their power. So a quiet segment counts for more, or else the error that is left would
// pass for a clean signal where the true one drops out.
void symbol_sampler::follow_dc(gr_complex mean, float power)
{
    const float weight =
        1 / std::max(power / (d_start.signal + d_start.noise), least_relative_power);
    d_dc_weight += weight - d_dc_weight / dc_memory;
    d_dc += mean * (weight / d_dc_weight);
}

void symbol_sampler::look_for_echoes(const known_symbols& known)
{
    const size_t count = std::min(known.size(), preamble_length);
    if (d_equaliser || has_echoes(unequalised(count), known, d_start.frequency)) {
        d_equaliser.emplace(d_halves, 2 * reach + 1, known, d_start);
    }
}

timing_error symbol_sampler::gardner_error() const
{
    float gardner = 0;
    for (size_t i = d_halves.size() - 2 * segment; i < d_halves.size(); i += 2) {
        const gr_complex change = d_halves[i + 1] - d_halves[i - 1];
        gardner +=
            d_halves[i].real() * change.real() + d_halves[i].imag() * change.imag();
    }
    const signal_level level = signal_level::within(d_power, d_start.noise);
    const double lateness = gardner / (segment * detector_gain * level.power);
    const double noise = 1 / level.snr;
    return { -lateness, (0.3 + noise + 0.7 * square(noise)) / segment };
}

} // namespace gr::posterior::modem
