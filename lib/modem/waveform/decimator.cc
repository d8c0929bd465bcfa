// SPDX-License-Identifier: GPL-3.0-or-later

#include "modem/waveform/decimator.h"
#include "modem/waveform/pulse.h"
#include <cmath>
#include <gnuradio/fft/window.h>
#include <numeric>
#include <volk/volk.h>

namespace gr::posterior::modem {

namespace {

constexpr double kaiser_beta = 6.4;

//! Two symbols, and zeros up to a length that leaves VOLK no remainder.
int tap_count(int sps) { return (2 * sps + 15) / 16 * 16; }

volk::vector<float> low_pass(int sps, int half_samples_late)
{
    const std::vector<float> window = gr::fft::window::kaiser(4 * sps + 1, kaiser_beta);
    volk::vector<float> taps(tap_count(sps));
    for (int age = 0; age < 2 * sps; ++age) {
        const int i = 2 * age + half_samples_late;
        const double x = 2 * M_PI * (i - 2 * sps) / sps;
        taps[taps.size() - 1 - age] =
            window[i] * static_cast<float>(i == 2 * sps ? 1 : std::sin(x) / x);
    }
    const float sum = std::accumulate(taps.begin(), taps.end(), 0.0F);
    for (float& tap : taps) {
        tap /= sum;
    }
    return taps;
}

} // namespace

decimator::decimator(int sps) : d_sps(checked_sps(sps)), d_input(-tap_count(sps), 0)
{
    d_taps = { low_pass(sps, 0), low_pass(sps, 1) };
}

std::vector<float> decimator::matched_filter() const
{
    std::vector<float> taps = pulse(rate());
    taps.resize(taps.size() - (filters() ? rate() : 0));
    return taps;
}

void decimator::process(const gr_complex*& samples, size_t& count)
{
    if (!filters()) {
        return;
    }
    d_input.append(samples, count);
    d_output.clear();
    const int length = tap_count(d_sps);
    for (; d_time / 2 < d_input.end(); d_time += d_sps / 2) {
        volk_32fc_32f_dot_prod_32fc(&d_output.emplace_back(),
                                    d_input.at(d_time / 2 + 1 - length),
                                    d_taps[d_time % 2].data(),
                                    length);
    }
    d_input.release(d_input.end() - length);
    samples = d_output.data();
    count = d_output.size();
}

} // namespace gr::posterior::modem
