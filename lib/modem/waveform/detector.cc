// SPDX-License-Identifier: GPL-3.0-or-later

#include "modem/waveform/detector.h"
#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <numeric>
#include <volk/volk.h>

namespace gr::posterior::modem {

namespace {

// In noise the screen's score is a sum of three unit exponentials and passes once in 2000
// samples. The coherent score is one such exponential at each frequency. At Es/N0 = -4 dB
// a preamble scores about 50 and 70.
constexpr float screen_threshold = 12;
constexpr float coherent_threshold = 26;

constexpr double max_offset = 0.06; //!< of the symbol rate

template <typename Iterator>
gr_complex mean_of(Iterator first, size_t count)
{
    return std::accumulate(first, first + count, gr_complex{}) /
           static_cast<float>(count);
}

template <typename Symbols>
float energy_of(const Symbols& symbols)
{
    float sum = 0;
    for (const gr_complex symbol : symbols) {
        sum += std::norm(symbol);
    }
    return sum;
}

} // namespace

detector::detector()
    : d_forward(fft_size), d_reverse(fft_size), d_centred(fft_size + 2 * lags)
{
    for (int lag = 1; lag <= lags; ++lag) {
        gr_complex* products = d_forward.get_inbuf();
        std::fill_n(products, fft_size, 0);
        for (size_t i = 0; i + lag < preamble_length; ++i) {
            products[2 * i] = preamble()[i] * preamble()[i + lag] / fft_size;
        }
        d_forward.execute();
        d_templates[lag - 1].assign(d_forward.get_outbuf(),
                                    d_forward.get_outbuf() + fft_size);
    }
}

void detector::search(const front_end& samples, std::deque<acquisition>& found)
{
    for (; d_position + fft_size + front_end::margin <= samples.end();
         d_position += hop) {
        screen(samples.at(d_position));
        for (int i = 0; i < hop; ++i) {
            const bool peak = d_score[i] > screen_threshold &&
                              (i + 1 == hop || d_score[i] >= d_score[i + 1]);
            if (!peak || d_position + i < d_resume) {
                continue;
            }
            if (const auto preamble = confirm(samples, d_position + i)) {
                found.push_back(*preamble);
                d_resume = d_position + i + 4;
            }
        }
    }
}

void detector::screen(const gr_complex* window)
{
    const gr_complex dc = mean_of(window, d_centred.size());
    for (size_t i = 0; i < d_centred.size(); ++i) {
        d_centred[i] = window[i] - dc;
    }

    d_score.fill(0);
    std::array<float, fft_size> power{};
    for (int lag = 1; lag <= lags; ++lag) {
        gr_complex* products = d_forward.get_inbuf();
        volk_32fc_x2_multiply_conjugate_32fc(
            products, &d_centred[2 * lag], d_centred.data(), fft_size);
        for (int i = 0; i < fft_size; ++i) {
            power[i] += std::norm(products[i]);
        }
        d_forward.execute();
        volk_32fc_x2_multiply_conjugate_32fc(d_reverse.get_inbuf(),
                                             d_forward.get_outbuf(),
                                             d_templates[lag - 1].data(),
                                             fft_size);
        d_reverse.execute();
        const gr_complex* correlation = d_reverse.get_outbuf();
        for (int i = 0; i < hop; ++i) {
            d_score[i] += std::norm(correlation[i]);
        }
    }

    // Running sums over every other sample, as the symbols lie.
    std::array<double, fft_size + 2> before{};
    for (int i = 0; i < fft_size; ++i) {
        before[i + 2] = before[i] + power[i];
    }
    // In silence beside a burst, the transform's rounding errors must not score.
    const double least = 1e-10 * before.back() + 1e-36;
    for (int i = 0; i < hop; ++i) {
        d_score[i] /= (before[i + 2 * preamble_length] - before[i] + least) / lags;
    }
}

std::optional<acquisition> detector::confirm(const front_end& samples, int64_t position)
{
    acquisition result;
    result.position = position;
    d_fit.wipe(samples, result);
    const tone rough = strongest_tone();
    if (!(rough.power > coherent_threshold * energy_of(d_fit.wiped()))) {
        return std::nullopt;
    }

    result.frequency = rough.frequency;
    d_fit.refine_timing(samples, result);
    result.frequency = strongest_tone().frequency;
    d_fit.measure(result);
    if (!std::isnormal(result.signal)) {
        return std::nullopt;
    }
    return result;
}

detector::tone detector::strongest_tone()
{
    gr_complex* padded = d_forward.get_inbuf();
    std::fill(std::copy(d_fit.wiped().begin(), d_fit.wiped().end(), padded),
              padded + fft_size,
              0);
    d_forward.execute();
    const auto power = [spectrum = d_forward.get_outbuf()](int bin) {
        return std::norm(spectrum[(bin + fft_size) % fft_size]);
    };
    constexpr auto last = static_cast<int>(max_offset * fft_size);
    int best = 0;
    for (int bin = -last; bin <= last; ++bin) {
        best = power(bin) > power(best) ? bin : best;
    }

    // The vertex of the parabola through the peak and its neighbours.
    const double below = std::sqrt(power(best - 1));
    const double above = std::sqrt(power(best + 1));
    const double bend = 2 * std::sqrt(power(best)) - below - above;
    const double shift =
        bend > 0 ? std::clamp((above - below) / (2 * bend), -1.0, 1.0) : 0;
    return { 2 * M_PI * (best + shift) / fft_size, power(best) };
}

} // namespace gr::posterior::modem
