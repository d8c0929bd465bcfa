// SPDX-License-Identifier: GPL-3.0-or-later

#include "modem/waveform/equaliser.h"
#include "modem/waveform/energy.h"
#include "modem/waveform/fading.h"
#include "modem/waveform/pulse.h"
#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <gnuradio/fft/fft.h>
#include <utility>
#include <volk/volk.h>

namespace gr::posterior::modem {

namespace {

// In symbols. One transform holds a block, and what the filter sees on either side.
constexpr size_t block_length = 256;
constexpr size_t behind = 192;
constexpr size_t ahead = 64;
constexpr size_t window = behind + block_length + ahead;
constexpr size_t fft_size = 2 * window;

//! Symbols after a frame's last that it waits for. A short frame's guard has no more.
constexpr size_t look_ahead = 8;

constexpr float tracking_step = 0.6;
constexpr double least_noise = 2e-3; //!< beside the signal; keeps the filter short

//! Planning a transform takes far longer than a frame, so a thread does it once.
struct transforms {
    gr::fft::fft_complex_fwd forward{ fft_size };
    gr::fft::fft_complex_rev reverse{ fft_size };
    std::array<float, fft_size> whitening{}; //!< the inverse of the noise's spectrum

    transforms()
    {
        // The floor keeps errors of the response outside the band from counting.
        constexpr float floor = 0.1;
        const std::vector<float> taps = pulse(2);
        std::fill(std::copy(taps.begin(), taps.end(), forward.get_inbuf()),
                  forward.get_inbuf() + fft_size,
                  0);
        forward.execute();
        for (size_t k = 0; k < fft_size; ++k) {
            whitening[k] = 1 / std::max(std::norm(forward.get_outbuf()[k]), floor);
        }
    }
};

gr_complex nearest_point(gr_complex symbol, bool qpsk)
{
    if (qpsk && std::abs(symbol.imag()) > std::abs(symbol.real())) {
        return { 0, std::copysign(1.0F, symbol.imag()) };
    }
    return std::copysign(1.0F, symbol.real());
}

//! Writes `count` samples from `first` on, with zeros for those that there are not.
void copy_samples(const equaliser::samples& heard,
                  std::ptrdiff_t first,
                  size_t count,
                  gr_complex* out)
{
    for (size_t i = 0; i < count; ++i) {
        const auto index = static_cast<size_t>(first + static_cast<std::ptrdiff_t>(i));
        out[i] = index < heard.size() ? heard[index] : 0;
    }
}

} // namespace

equaliser::equaliser(const samples& heard,
                     size_t origin,
                     const known_symbols& known,
                     const acquisition& start)
    : d_origin(static_cast<std::ptrdiff_t>(origin)),
      d_start(train(heard, known, start)),
      d_carrier(d_start)
{
}

acquisition
equaliser::train(const samples& heard, const known_symbols& known, acquisition start)
{
    // Over more symbols than these, the carrier's phase would stray.
    const size_t count = std::min(known.size(), block_length);
    std::vector<gr_complex> sent(count + 2 * echo_reach);
    for (size_t i = 0; i < std::min(known.size(), count + echo_reach); ++i) {
        sent[echo_reach + i] =
            known[i] * gr_complex(std::polar(1.0, start.phase + start.frequency * i));
    }
    samples run(2 * count);
    copy_samples(heard, d_origin, run.size(), run.data());
    // The symbols' shifts are nearly orthogonal, so a few steps reach least squares.
    for (const float step : { 1.0F, 0.8F, 0.8F, 0.8F, 0.8F }) {
        d_response.correct(d_response.error(sent, run.data()), step);
    }
    d_signal = std::max(std::pow(d_response.normalise(), 2), 1e-30);
    d_origin += d_response.recentre();

    start.signal = static_cast<float>(d_signal);
    start.noise = static_cast<float>(filter(heard, 0).noise);
    return start;
}

size_t equaliser::samples_for(size_t count) const
{
    return std::max<std::ptrdiff_t>(d_origin + 2 * (count + look_ahead), 0);
}

std::optional<timing_error> equaliser::advance(const samples& heard, size_t bpsk_length)
{
    const size_t first = d_symbols.size();
    if (heard.size() < samples_for(first + block_length + ahead)) {
        return std::nullopt;
    }
    block output = filter(heard, first);
    d_symbols.insert(d_symbols.end(), output.symbols.begin(), output.symbols.end());

    output.noise = std::max<double>(output.noise, least_relative_power * d_start.signal);
    const signal_level level = signal_level::within(
        mean_power(output.symbols.data(), block_length), output.noise);
    d_signal = level.power;
    const std::vector<gr_complex> sent =
        decide(std::move(output), bpsk_length - std::min(first, bpsk_length));
    std::array<gr_complex, 2 * block_length> run;
    copy_samples(heard, d_origin + 2 * (first + echo_reach), run.size(), run.data());
    impulse_response::taps error = d_response.error(sent, run.data());
    const double delay = d_response.extract_delay(error);

    // Wrong decisions agree with the response that made them, so they hide some of its
    // error. In a fade they hide all of it, and the response waits.
    const double shown = level.snr * level.snr / (1 + level.snr * level.snr);
    d_response.correct(error, static_cast<float>(tracking_step * shown));
    d_response.normalise();
    return timing_error{ delay / shown,
                         (0.1 + 1 / level.snr) / (7 * block_length * shown * shown) };
}

std::vector<gr_complex> equaliser::symbols(const samples& heard, size_t count) const
{
    std::vector<gr_complex> result = d_symbols;
    while (result.size() < count) {
        const block output = filter(heard, result.size());
        result.insert(result.end(), output.symbols.begin(), output.symbols.end());
    }
    result.resize(count);
    return result;
}

// Symbols are half as many as samples, so two bins of the samples' spectrum hold each bin
// of theirs. The filter weighs the two by their signal over their noise, and divides by
// what they then pass of the signal, plus the noise.
equaliser::block equaliser::filter(const samples& heard, size_t first_symbol) const
{
    thread_local transforms fft;
    gr_complex* in = fft.forward.get_inbuf();
    const gr_complex* spectrum = fft.forward.get_outbuf();

    const auto taps = d_response.significant(d_signal, block_length);
    std::fill(std::copy(taps.begin(), taps.end(), in), in + fft_size, 0);
    std::rotate(in, in + impulse_response::centre, in + fft_size);
    fft.forward.execute();

    const auto noise =
        static_cast<float>(2 * std::max(d_response.noise() / d_signal, least_noise));
    gr_complex* weights = fft.reverse.get_inbuf();
    float gain = 1e-6;
    for (size_t low = 0, high = window; low < window; ++low, ++high) {
        const float passed = std::norm(spectrum[low]) * fft.whitening[low] +
                             std::norm(spectrum[high]) * fft.whitening[high];
        const float inverse = 1 / (passed + noise);
        weights[low] = spectrum[low] * (fft.whitening[low] * inverse);
        weights[high] = spectrum[high] * (fft.whitening[high] * inverse);
        gain += passed * inverse / window;
    }

    copy_samples(heard, d_origin + 2 * (first_symbol - behind), fft_size, in);
    fft.forward.execute();
    volk_32fc_x2_multiply_conjugate_32fc(weights, spectrum, weights, fft_size);
    fft.reverse.execute();

    block output{ std::vector<gr_complex>(block_length), d_signal * (1 - gain) / gain };
    for (size_t i = 0; i < block_length; ++i) {
        output.symbols[i] = fft.reverse.get_outbuf()[2 * (behind + i)] / (gain * window);
    }
    return output;
}

//! The likeliest symbols, with their carrier and amplitude. A half turn does no harm.
std::vector<gr_complex> equaliser::decide(block output, size_t bpsk_count)
{
    // One amplitude for all would make the edge of a dropout look like noise.
    std::vector<gr_complex> symbols = std::move(output.symbols);
    std::vector<float> powers = segment_powers(symbols);
    smooth_powers(powers);
    for (size_t first = 0; first < symbols.size(); first += segment) {
        const auto level = signal_level::within(powers[first / segment], output.noise);
        const auto amplitude = static_cast<float>(std::sqrt(level.power));
        const bool qpsk = first + segment > bpsk_count;
        d_carrier.take_off(&symbols[first], segment);
        d_carrier.learn(&symbols[first], segment, qpsk, level);
        for (size_t i = first; i < first + segment; ++i) {
            symbols[i] = amplitude * nearest_point(symbols[i], qpsk);
        }
        d_carrier.put_on(&symbols[first], segment);
        d_carrier.next_segment();
    }
    return symbols;
}

} // namespace gr::posterior::modem
