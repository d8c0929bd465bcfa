// SPDX-License-Identifier: GPL-3.0-or-later

#include "modem/waveform/tone_finder.h"
#include <algorithm>
#include <array>
#include <cmath>
#include <gnuradio/fft/window.h>
#include <volk/volk.h>

namespace gr::posterior::modem {

namespace {

constexpr size_t cell = 16;       //!< bins, of which only the highest counts
constexpr size_t neighbours = 4;  //!< cells to either side
constexpr double farthest = 1.25; //!< symbol rates; the matched filter stops the rest

// Over the median of those cells' peaks, which is 2.8 times the mean of noise in one
// window and 1.6 times in the mean of eight.
constexpr float window_threshold = 14;
constexpr float mean_threshold = 5;
constexpr float strong_threshold = 100;

//! Of the highest bin. A lower line harms nothing, and may be a sidelobe.
constexpr float least_share = 1e-3;

//! In pairs, which the compiler vectorises.
std::vector<float> cell_peaks(const volk::vector<float>& power)
{
    std::vector<float> peaks(power.size());
    const float* from = power.data();
    float* to = peaks.data();
    size_t count = power.size();
    while (count > power.size() / cell) {
        count /= 2;
        for (size_t i = 0; i < count; ++i) {
            to[i] = std::max(from[2 * i], from[2 * i + 1]);
        }
        from = to;
        to += count;
    }
    return { from, from + count };
}

} // namespace

tone_finder::tone_finder(int rate)
    : d_size(size_t{ window } * rate),
      d_transform(window * rate),
      d_power(d_size),
      d_mean(d_size)
{
    for (const float weight : gr::fft::window::hann(window * rate)) {
        d_taper.insert(d_taper.end(), 2, 2 * weight / static_cast<float>(d_size));
    }
}

std::vector<spectral_line> tone_finder::examine(const gr_complex* samples)
{
    volk_32f_x2_multiply_32f(reinterpret_cast<float*>(d_transform.get_inbuf()),
                             reinterpret_cast<const float*>(samples),
                             d_taper.data(),
                             d_taper.size());
    return transform();
}

std::vector<spectral_line> tone_finder::glance(const gr_complex* samples, size_t count)
{
    gr_complex* padded = d_transform.get_inbuf();
    const float scale = 1 / static_cast<float>(count);
    std::fill_n(padded + count, d_size - count, 0);
    std::transform(samples, samples + count, padded, [&](auto x) { return scale * x; });
    return transform();
}

std::vector<spectral_line> tone_finder::transform()
{
    d_transform.execute();
    volk_32fc_magnitude_squared_32f(d_power.data(), d_transform.get_outbuf(), d_size);
    return lines_in(d_power, window_threshold);
}

std::vector<spectral_line> tone_finder::accumulate()
{
    volk_32f_x2_add_32f(d_mean.data(), d_mean.data(), d_power.data(), d_size);
    if (++d_count < averaged) {
        return {};
    }
    std::vector<spectral_line> lines = lines_in(d_mean, mean_threshold);
    for (spectral_line& line : lines) {
        line.power /= averaged;
    }
    forget();
    return lines;
}

void tone_finder::forget()
{
    std::fill(d_mean.begin(), d_mean.end(), 0);
    d_count = 0;
}

std::vector<spectral_line> tone_finder::lines_in(const volk::vector<float>& power,
                                                 float threshold)
{
    const std::vector<float> peaks = cell_peaks(power);
    const size_t wrap = peaks.size() - 1; // of a power of two
    const float least = least_share * *std::max_element(peaks.begin(), peaks.end());
    std::vector<spectral_line> lines;
    for (size_t i = 0; i < peaks.size(); ++i) {
        if (!(peaks[i] > least) || peaks[i] < peaks[(i - 1) & wrap] ||
            peaks[i] <= peaks[(i + 1) & wrap]) {
            continue;
        }
        std::array<float, 2 * neighbours + 1> around{};
        size_t far_below = 0;
        for (size_t k = 0; k < around.size(); ++k) {
            around[k] = peaks[(i + k - neighbours) & wrap];
            far_below += threshold * around[k] < peaks[i];
        }
        if (far_below <= neighbours) {
            continue;
        }
        std::sort(around.begin(), around.end());
        const float* first = &power[i * cell];
        const double frequency =
            peak_frequency(power, std::max_element(first, first + cell) - power.data());
        if (std::abs(frequency) < farthest) {
            lines.push_back({ frequency,
                              peaks[i],
                              peaks[i] > strong_threshold * around[neighbours] });
        }
    }
    std::sort(lines.begin(), lines.end(), [](const auto& a, const auto& b) {
        return a.power > b.power;
    });
    return lines;
}

// For the Hann window, the magnitudes of three bins give a tone's offset exactly.
double tone_finder::peak_frequency(const volk::vector<float>& power, size_t bin) const
{
    const double below = std::sqrt(power[(bin + d_size - 1) % d_size]);
    const double above = std::sqrt(power[(bin + 1) % d_size]);
    const double shift =
        2 * (above - below) / (below + 2 * std::sqrt(power[bin]) + above);
    return std::remainder(static_cast<double>(bin) + shift, static_cast<double>(d_size)) /
           window;
}

} // namespace gr::posterior::modem
