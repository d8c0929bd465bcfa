// SPDX-License-Identifier: GPL-3.0-or-later

#include "modem/waveform/impulse_response.h"
#include "modem/waveform/energy.h"
#include <algorithm>
#include <cmath>
#include <complex>
#include <cstdlib>
#include <volk/volk.h>

namespace gr::posterior::modem {

namespace {

const gr_complex* symbols_under(size_t tap, const std::vector<gr_complex>& sent)
{
    return &sent[impulse_response::centre - tap / 2];
}

//! The samples on the symbols meet the even taps, and those between them the odd ones.
void subtract_response(const impulse_response::taps& taps,
                       size_t phase,
                       const std::vector<gr_complex>& sent,
                       std::vector<gr_complex>& samples)
{
    for (size_t tap = phase; tap < taps.size(); tap += 2) {
        const gr_complex weight = taps[tap];
        const gr_complex* x = symbols_under(tap, sent);
        for (size_t i = 0; i < samples.size(); ++i) {
            samples[i] -= weight.real() * x[i] +
                          weight.imag() * gr_complex(-x[i].imag(), x[i].real());
        }
    }
}

//! The power that `change` passes of these symbols, over what it would of random ones.
//! Even scrambled symbols have stretches that repeat, where a full step goes so many
//! times too far. The even taps are enough to tell.
float overshoot(const impulse_response::taps& change, const std::vector<gr_complex>& sent)
{
    std::vector<gr_complex> passed(sent.size() - 2 * echo_reach);
    subtract_response(change, 0, sent, passed);
    float gain = 1e-20;
    for (size_t tap = 0; tap < change.size(); tap += 2) {
        gain += std::norm(change[tap]);
    }
    return mean_power(passed.data(), passed.size()) /
           mean_power(&sent[echo_reach], passed.size()) / gain;
}

} // namespace

bool has_echoes(std::vector<gr_complex> symbols,
                const known_symbols& known,
                double frequency)
{
    const int count = static_cast<int>(symbols.size());
    const gr_complex step(std::polar(1.0, -frequency));
    gr_complex turn = 1;
    for (int i = 0; i < count; ++i, turn *= step) {
        symbols[i] *= turn;
    }
    // As complex numbers, because VOLK 2.5's product with real ones needs them aligned.
    const std::vector<gr_complex> signs(known.begin(), known.begin() + count);
    const auto gain_at = [&](int lag) {
        gr_complex sum;
        volk_32fc_x2_conjugate_dot_prod_32fc(&sum,
                                             &symbols[std::max(lag, 0)],
                                             &signs[std::max(-lag, 0)],
                                             count - std::abs(lag));
        return sum / static_cast<float>(count);
    };
    const gr_complex direct = gain_at(0);
    for (int i = 0; i < count; ++i) {
        symbols[i] -= direct * known[i];
    }

    // Noise alone passes in one frame of 8000. An echo under the second limit is
    // harmless.
    const float least = std::max(12 * mean_power(symbols.data(), count) / count,
                                 0.004F * std::norm(direct));
    for (int lag = 1; lag <= echo_reach; ++lag) {
        if (std::norm(gain_at(lag)) > least || std::norm(gain_at(-lag)) > least) {
            return true;
        }
    }
    return false;
}

impulse_response::taps impulse_response::error(const std::vector<gr_complex>& sent,
                                               const gr_complex* heard)
{
    const size_t count = sent.size() - 2 * echo_reach;
    std::vector<gr_complex> errors(count);
    taps gradient{};
    d_noise = 0;
    for (size_t phase = 0; phase < 2; ++phase) {
        for (size_t i = 0; i < count; ++i) {
            errors[i] = heard[2 * i + phase];
        }
        subtract_response(d_taps, phase, sent, errors);
        for (size_t tap = phase; tap < d_taps.size(); tap += 2) {
            volk_32fc_x2_conjugate_dot_prod_32fc(
                &gradient[tap], errors.data(), symbols_under(tap, sent), count);
        }
        d_noise += mean_power(errors.data(), count) / 2;
    }
    const float energy = count * mean_power(&sent[echo_reach], count);
    if (!std::isnormal(energy)) {
        return {};
    }
    for (gr_complex& tap : gradient) {
        tap /= energy;
    }
    const float excess = std::max(1.0F, overshoot(gradient, sent));
    for (gr_complex& tap : gradient) {
        tap /= excess;
    }
    return gradient;
}

double impulse_response::extract_delay(taps& error) const
{
    taps slope{};
    float along = 0;
    float energy = 1e-6;
    for (size_t i = 2; i + 2 < slope.size(); ++i) {
        const gr_complex* h = &d_taps[i];
        slope[i] = (8.0F * (h[1] - h[-1]) - (h[2] - h[-2])) / 6.0F;
        along += (error[i] * std::conj(slope[i])).real();
        energy += std::norm(slope[i]);
    }
    for (size_t i = 0; i < slope.size(); ++i) {
        error[i] -= along / energy * slope[i];
    }
    return -along / energy;
}

void impulse_response::correct(const taps& error, float step)
{
    for (size_t i = 0; i < d_taps.size(); ++i) {
        d_taps[i] += step * error[i];
    }
}

float impulse_response::normalise()
{
    const float gain =
        std::sqrt(mean_power(d_taps.data(), d_taps.size()) * d_taps.size() / 2);
    if (!std::isnormal(gain)) {
        d_taps.fill(0);
        d_taps[centre] = std::sqrt(2.0F);
        return 0;
    }
    for (gr_complex& tap : d_taps) {
        tap /= gain;
    }
    return gain;
}

int impulse_response::recentre()
{
    const auto weaker = [](gr_complex a, gr_complex b) {
        return std::norm(a) < std::norm(b);
    };
    const auto shift = static_cast<int>(
        std::max_element(d_taps.begin(), d_taps.end(), weaker) - d_taps.begin() - centre);
    taps moved{};
    std::copy(d_taps.begin() + std::max(shift, 0),
              d_taps.end() + std::min(shift, 0),
              moved.begin() - std::min(shift, 0));
    d_taps = moved;
    return shift;
}

impulse_response::taps impulse_response::significant(double signal, double count) const
{
    const double doubt = 2 * d_noise / (signal * count) + 1e-12;
    taps result = d_taps;
    for (gr_complex& tap : result) {
        const double ratio = std::norm(tap) / doubt;
        tap *= static_cast<float>(ratio * ratio / (1 + ratio * ratio));
    }
    return result;
}

} // namespace gr::posterior::modem
