// SPDX-License-Identifier: GPL-3.0-or-later

#include "modem/waveform/front_end.h"
#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <gnuradio/blocks/rotator.h>
#include <utility>

namespace gr::posterior::modem {

front_end::front_end(const sample_window& input,
                     int rate,
                     std::vector<float> taps,
                     double tuning)
    : d_input(input), d_taps(std::move(taps)), d_decimation(rate / 2), d_tuning(tuning)
{
    const int64_t first = position_of(input.begin() + static_cast<int>(d_taps.size()));
    d_output = sample_window(first, first);
    update(input.end());
}

int64_t front_end::position_of(int64_t index) const
{
    return index / d_decimation + (index % d_decimation > 0);
}

void front_end::update(int64_t index)
{
    constexpr int64_t batch = 2048; // stays in the cache
    d_output.truncate(position_of(index));
    const auto length = static_cast<int64_t>(d_taps.size());
    const int64_t last = position_of(d_input.end());
    while (const int64_t count = std::min(last - d_output.end(), batch)) {
        const gr_complex* in = tuned(d_output.end() * d_decimation + 1 - length,
                                     (count - 1) * d_decimation + length);
        filter(in, count, d_output.extend(count));
    }
}

const gr_complex* front_end::tuned(int64_t index, size_t count)
{
    if (d_tuning == 0) {
        return d_input.at(index);
    }
    const double step = -d_tuning / (2 * d_decimation);
    gr::blocks::rotator oscillator;
    oscillator.set_phase(gr_complex(std::polar(1.0, step * static_cast<double>(index))));
    oscillator.set_phase_incr(gr_complex(std::polar(1.0, step)));
    d_tuned.resize(std::max(d_tuned.size(), count));
    oscillator.rotateN(d_tuned.data(), d_input.at(index), static_cast<int>(count));
    return d_tuned.data();
}

// Several outputs at a time, which the compiler vectorises. With so few taps, gr-filter's
// call for each output takes longer than the arithmetic.
void front_end::filter(const gr_complex* in, size_t count, gr_complex* out)
{
    constexpr size_t block = 16;
    const size_t inputs = (count - 1) * d_decimation + d_taps.size();
    const size_t branch_size = count + d_taps.size() + block;
    d_branches.resize(std::max(d_branches.size(), d_decimation * branch_size));
    if (d_decimation == 1) {
        std::copy_n(in, inputs, d_branches.data());
    } else {
        for (size_t i = 0; i < inputs; ++i) {
            d_branches[i % 2 * branch_size + i / 2] = in[i];
        }
    }
    for (size_t first = 0; first < count; first += block) {
        std::array<float, 2 * block> sums{};
        for (int phase = 0; phase < d_decimation; ++phase) {
            const auto* parts =
                reinterpret_cast<const float*>(&d_branches[phase * branch_size + first]);
            for (size_t k = phase; k < d_taps.size(); k += d_decimation, parts += 2) {
                for (size_t i = 0; i < sums.size(); ++i) {
                    sums[i] += d_taps[k] * parts[i];
                }
            }
        }
        std::copy_n(sums.begin(),
                    2 * std::min(block, count - first),
                    reinterpret_cast<float*>(out + first));
    }
}

} // namespace gr::posterior::modem
