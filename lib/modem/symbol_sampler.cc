// SPDX-License-Identifier: GPL-3.0-or-later

#include "modem/symbol_sampler.h"
#include <algorithm>
#include <cmath>

namespace gr::posterior::modem {

namespace {

constexpr size_t segment = 32; //!< symbols between corrections
constexpr size_t dc_memory = 8192;

constexpr double square(double x) { return x * x; }

// Two crystals differ by some tens of ppm, and hardly change within a frame.
constexpr double clock_offset = 50e-6;
constexpr ramp clock_wander{ 1e-8 * segment, 1e-16 * segment* square(segment) };

//! Gardner's detector gives this much for a symbol of delay, with our pulse.
constexpr double detector_gain = 1.08;

} // namespace

symbol_sampler::symbol_sampler(const acquisition& start,
                               const gr::filter::mmse_fir_interpolator_cc& interpolator)
    : d_start(start),
      d_interpolator(&interpolator),
      d_delay({ start.fraction / 2, 0 },
              { 2e-4 + 6e-4 / start.snr(), square(clock_offset * segment) },
              clock_wander),
      d_dc(start.dc),
      d_power_limit(16 * (start.signal + start.noise))
{
}

double symbol_sampler::next_time() const
{
    return 2 * (static_cast<double>(d_symbols.size()) + d_delay.state().value);
}

int64_t symbol_sampler::position() const
{
    return d_start.position + static_cast<int64_t>(std::floor(next_time()));
}

bool symbol_sampler::collect(const front_end& samples, size_t count)
{
    while (d_symbols.size() < count) {
        const int64_t here = position();
        if (here + front_end::margin > samples.end())
            return false;
        const auto fraction = static_cast<float>(
            next_time() - static_cast<double>(here - d_start.position));
        const gr_complex* taps = samples.at(here - 3);
        const gr_complex symbol = cleaned(d_interpolator->interpolate(taps, fraction));
        if (!d_symbols.empty()) {
            const gr_complex between =
                cleaned(d_interpolator->interpolate(taps - 1, fraction));
            const gr_complex change = symbol - d_symbols.back();
            d_segment_lateness +=
                between.real() * change.real() + between.imag() * change.imag();
        }
        d_segment_sum += symbol;
        d_symbols.push_back(symbol);
        if (d_symbols.size() % segment == 0)
            end_segment();
    }
    return true;
}

// Limiting keeps an impulse from upsetting the trackers.
gr_complex symbol_sampler::cleaned(gr_complex sample) const
{
    sample -= d_dc;
    const float power = std::norm(sample);
    return power > d_power_limit ? sample * std::sqrt(d_power_limit / power) : sample;
}

void symbol_sampler::end_segment()
{
    const double lateness =
        d_segment_lateness / (segment * detector_gain * d_start.signal);
    const double noise = 1 / d_start.snr();
    const double variance = (0.3 + noise + 0.7 * square(noise)) / segment;
    d_delay.correct(-std::clamp(lateness, -1.5, 1.5), variance);
    d_delay.step();

    // Scrambled symbols have no mean of their own.
    d_dc += d_segment_sum /
            static_cast<float>(std::clamp(d_symbols.size(), preamble_length, dc_memory));
    d_segment_sum = d_segment_lateness = 0;
}

} // namespace gr::posterior::modem
