// SPDX-License-Identifier: GPL-3.0-or-later

#include "modem/waveform/input_meter.h"
#include "modem/waveform/energy.h"
#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::posterior::modem {

namespace {

constexpr size_t period_symbols = 32768;

//! An 8-bit converter ends at 127/128.
constexpr float full_scale = 0.99;

//! The detector sums fourth powers, which must fit in a float.
constexpr float largest = 1e6;

unsigned count_clipped(const gr_complex* samples, size_t count)
{
    const auto* parts = reinterpret_cast<const float*>(samples);
    unsigned clipped = 0;
    for (size_t i = 0; i < count; ++i) {
        const float larger = std::max(std::abs(parts[2 * i]), std::abs(parts[2 * i + 1]));
        clipped += larger >= full_scale;
    }
    return clipped;
}

} // namespace

input_meter::input_meter(int sps) : d_period(period_symbols * sps) {}

const gr_complex* input_meter::take(const gr_complex* samples, size_t count)
{
    if (count == 0) {
        return samples;
    }
    float energy = energy_of(samples, count);
    if (!(energy < largest * largest / 2)) {
        samples = repair(samples, count);
        energy = energy_of(samples, count);
    }
    d_last = samples[count - 1];

    d_latest.samples += count;
    d_latest.clipped += count_clipped(samples, count);
    d_latest.energy += energy;
    if (d_latest.samples >= d_period) {
        d_earlier = std::exchange(d_latest, {});
    }
    return samples;
}

const gr_complex* input_meter::repair(const gr_complex* samples, size_t count)
{
    d_repaired.assign(samples, samples + count);
    for (gr_complex& sample : d_repaired) {
        if (!(std::abs(sample.real()) + std::abs(sample.imag()) <= largest)) {
            sample = d_last;
            ++d_replaced;
        }
        d_last = sample;
    }
    return d_repaired.data();
}

double input_meter::recent_samples() const
{
    return static_cast<double>(std::max<size_t>(d_earlier.samples + d_latest.samples, 1));
}

double input_meter::level() const
{
    const double power = (d_earlier.energy + d_latest.energy) / recent_samples();
    return power > 0 ? std::max(10 * std::log10(power), silence) : silence;
}

double input_meter::clipped() const
{
    return static_cast<double>(d_earlier.clipped + d_latest.clipped) / recent_samples();
}

} // namespace gr::posterior::modem
