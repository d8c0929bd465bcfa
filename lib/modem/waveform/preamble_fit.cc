// SPDX-License-Identifier: GPL-3.0-or-later

#include "modem/waveform/preamble_fit.h"
#include <cmath>
#include <complex>
#include <cstddef>
#include <numeric>
#include <volk/volk_alloc.hh>

namespace gr::posterior::modem {

namespace {

constexpr int interpolator_delay = 3;

//! The mean of `count` symbols, turned back by `frequency` each.
template <typename Symbol>
gr_complex mean_at(double frequency, size_t count, const Symbol& symbol)
{
    const gr_complex step = std::polar(1.0F, static_cast<float>(-frequency));
    gr_complex turn = 1;
    gr_complex sum;
    for (size_t i = 0; i < count; ++i, turn *= step) {
        sum += symbol(i) * turn;
    }
    return sum / static_cast<float>(count);
}

} // namespace

preamble_fit::preamble_fit(const known_symbols& signs)
    : d_signs(signs), d_symbols(signs.size())
{
}

void preamble_fit::wipe(const front_end& samples, acquisition& start)
{
    const gr_complex* first = samples.at(start.position);
    const auto fraction = static_cast<float>(start.fraction);
    for (size_t i = 0; i < d_symbols.size(); ++i) {
        d_symbols[i] = fraction == 0 ? first[2 * i]
                                     : d_interpolator.interpolate(
                                           first + 2 * i - interpolator_delay, fraction);
    }
    start.preamble_size = d_signs.size();
    start.dc = std::accumulate(d_symbols.begin(), d_symbols.end(), gr_complex{}) /
               static_cast<float>(d_symbols.size());
    for (size_t i = 0; i < d_symbols.size(); ++i) {
        d_symbols[i] = (d_symbols[i] - start.dc) * d_signs[i];
    }
}

void preamble_fit::refine_timing(const front_end& samples, acquisition& start)
{
    const double timing =
        best_timing(samples.at(start.position), start.frequency, start.dc);
    const auto whole = static_cast<int>(std::floor(timing));
    start.position += whole;
    start.fraction = timing - whole;
    wipe(samples, start);
}

void preamble_fit::measure(acquisition& start)
{
    const size_t count = d_signs.size();
    const auto symbol = [this](size_t i) { return d_symbols[i]; };

    // With a carrier offset the preamble has a mean of its own, which is not DC.
    const gr_complex own_mean =
        mean_at(start.frequency, count, symbol) *
        mean_at(-start.frequency, count, [this](size_t i) { return d_signs[i]; });
    start.dc -= own_mean;
    for (size_t i = 0; i < count; ++i) {
        d_symbols[i] += own_mean * d_signs[i];
    }

    const gr_complex gain = mean_at(start.frequency, count, symbol);
    start.phase = std::arg(gain);
    start.signal = std::norm(gain);

    // The offset also makes symbols interfere, but in quadrature, where no decision
    // looks.
    for (size_t i = 0; i < count; ++i) {
        const auto angle = static_cast<float>(start.phase + start.frequency * i);
        const float error =
            (d_symbols[i] * std::polar(1.0F, -angle)).real() - std::sqrt(start.signal);
        start.noise += 2 * error * error / static_cast<float>(count);
    }
}

// Correlation is linear, so interpolating it equals correlating interpolated samples.
double
preamble_fit::best_timing(const gr_complex* first, double frequency, gr_complex dc) const
{
    constexpr int reach = 2;
    constexpr int steps = 16;
    volk::vector<gr_complex> correlation(2 * (reach + interpolator_delay) + 1);
    const gr_complex step = std::polar(1.0F, static_cast<float>(-frequency));
    gr_complex turn = 1;
    const gr_complex* earliest = first - reach - interpolator_delay;
    for (size_t i = 0; i < d_signs.size(); ++i, turn *= step) {
        const gr_complex weight = d_signs[i] * turn;
        for (size_t shift = 0; shift < correlation.size(); ++shift) {
            const gr_complex x = earliest[2 * i + shift] - dc;
            correlation[shift] +=
                weight.real() * x + weight.imag() * gr_complex(-x.imag(), x.real());
        }
    }
    int best = 0;
    float highest = 0;
    for (int i = 0; i < 2 * reach * steps; ++i) {
        const float power = std::norm(d_interpolator.interpolate(
            &correlation[i / steps], static_cast<float>(i % steps) / steps));
        if (power > highest) {
            highest = power;
            best = i;
        }
    }
    return static_cast<double>(best) / steps - reach;
}

} // namespace gr::posterior::modem
