// SPDX-License-Identifier: GPL-3.0-or-later

#include "modem/waveform/detector.h"
#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <volk/volk.h>

namespace gr::posterior::modem {

namespace {

// In noise the screen's score is a sum of three unit exponentials and passes once in 2000
// samples. The coherent score is one such exponential at each frequency. At Es/N0 = -4 dB
// a preamble scores about 50 and 70.
constexpr float screen_threshold = 12;
constexpr float coherent_threshold = 26;

// Of the symbol rate: for a new preamble, and on a front end that is tuned to it.
constexpr double max_offset = 0.29;
constexpr double max_tuned_offset = 0.04;

//! Of a multiple of eight. Several sums at once, which the compiler vectorises.
gr_complex mean_of(const gr_complex* samples, size_t count)
{
    const auto* parts = reinterpret_cast<const float*>(samples);
    std::array<float, 16> sums{};
    for (size_t first = 0; first < 2 * count; first += sums.size()) {
        for (size_t i = 0; i < sums.size(); ++i) {
            sums[i] += parts[first + i];
        }
    }
    gr_complex sum;
    for (size_t i = 0; i < sums.size(); i += 2) {
        sum += gr_complex(sums[i], sums[i + 1]);
    }
    return sum / static_cast<float>(count);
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
        d_templates[lag - 1].resize(fft_size);
        volk_32fc_conjugate_32fc(
            d_templates[lag - 1].data(), d_forward.get_outbuf(), fft_size);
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
            if (const auto preamble = confirm(samples, d_position + i, max_offset)) {
                found.push_back(*preamble);
                d_resume = d_position + i + 4;
            }
        }
    }
}

std::optional<acquisition> detector::refit(const front_end& tuned,
                                           const acquisition& rough)
{
    return confirm(tuned, rough.position + (rough.fraction > 0.5), max_tuned_offset);
}

void detector::rewind(int64_t position)
{
    d_position = std::min(d_position, position);
    d_resume = std::min(d_resume, position);
}

void detector::screen(const gr_complex* window)
{
    const gr_complex dc = mean_of(window, fft_size);
    for (size_t i = 0; i < d_centred.size(); ++i) {
        d_centred[i] = window[i] - dc;
    }

    d_score.fill(0);
    for (int lag = 1; lag <= lags; ++lag) {
        volk_32fc_x2_multiply_conjugate_32fc(
            d_forward.get_inbuf(), &d_centred[2 * lag], d_centred.data(), fft_size);
        d_forward.execute();
        volk_32fc_x2_multiply_32fc(d_reverse.get_inbuf(),
                                   d_forward.get_outbuf(),
                                   d_templates[lag - 1].data(),
                                   fft_size);
        d_reverse.execute();
        const gr_complex* correlation = d_reverse.get_outbuf();
        for (int i = 0; i < hop; ++i) {
            d_score[i] += std::norm(correlation[i]);
        }
    }
    normalise_scores();
}

//! Divides each by the energy of the products under it.
void detector::normalise_scores()
{
    std::array<float, fft_size + 2 * lags> power{}; // or GCC 11 warns
    volk_32fc_magnitude_squared_32f(power.data(), d_centred.data(), power.size());
    std::array<float, fft_size> products;
    for (int i = 0; i < fft_size; ++i) {
        float later = 0;
        for (int lag = 1; lag <= lags; ++lag) {
            later += power[i + 2 * lag];
        }
        products[i] = power[i] * later / lags;
    }

    // A preamble from position i covers the first half from i on, and the second half
    // before i + hop, at every other sample. Nothing is subtracted, so a strong signal
    // leaves no rounding errors in a weak one.
    static_assert(hop == 2 * preamble_length);
    std::array<float, hop + 2> first_half;
    std::array<float, hop + 2> second_half;
    first_half[hop] = first_half[hop + 1] = second_half[0] = second_half[1] = 0;
    for (int i = 0; i < hop; ++i) {
        first_half[hop - 1 - i] = first_half[hop + 1 - i] + products[hop - 1 - i];
        second_half[i + 2] = second_half[i] + products[hop + i];
    }
    // In silence beside a burst, the transform's rounding errors must not score.
    const float least = 1e-10F * (first_half[0] + second_half[hop]) + 1e-36F;
    for (int i = 0; i < hop; ++i) {
        d_score[i] /= first_half[i] + second_half[i] + least;
    }
}

std::optional<acquisition>
detector::confirm(const front_end& samples, int64_t position, double reach)
{
    acquisition result;
    result.position = position;
    d_fit.wipe(samples, result);
    const tone rough = strongest_tone(reach);
    // What the filter costs a carrier far from its centre, refit() gets back.
    const double passed = 1 - rough.frequency * rough.frequency / 10;
    if (!(rough.power > passed * coherent_threshold * energy_of(d_fit.wiped()))) {
        return std::nullopt;
    }

    result.frequency = rough.frequency;
    d_fit.refine_timing(samples, result);
    result.frequency = strongest_tone(reach).frequency;
    d_fit.measure(result);
    if (!std::isnormal(result.signal)) {
        return std::nullopt;
    }
    return result;
}

detector::tone detector::strongest_tone(double reach)
{
    gr_complex* padded = d_forward.get_inbuf();
    std::fill(std::copy(d_fit.wiped().begin(), d_fit.wiped().end(), padded),
              padded + fft_size,
              0);
    d_forward.execute();

    // From the lowest frequency up, with one more bin at either end.
    const auto side = static_cast<int>(reach * fft_size) + 1;
    std::array<float, fft_size> power;
    const gr_complex* spectrum = d_forward.get_outbuf();
    volk_32fc_magnitude_squared_32f(power.data(), spectrum + fft_size - side, side);
    volk_32fc_magnitude_squared_32f(&power[side], spectrum, side + 1);
    uint32_t best = 0;
    volk_32f_index_max_32u(&best, &power[1], 2 * side - 1);
    ++best;

    // The vertex of the parabola through the peak and its neighbours.
    const double below = std::sqrt(power[best - 1]);
    const double above = std::sqrt(power[best + 1]);
    const double bend = 2 * std::sqrt(power[best]) - below - above;
    const double shift =
        bend > 0 ? std::clamp((above - below) / (2 * bend), -1.0, 1.0) : 0;
    return { 2 * M_PI * (best + shift - side) / fft_size, power[best] };
}

} // namespace gr::posterior::modem
