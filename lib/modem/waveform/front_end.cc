// SPDX-License-Identifier: GPL-3.0-or-later

#include "modem/waveform/front_end.h"
#include "modem/waveform/pulse.h"
#include <algorithm>
#include <array>

namespace gr::posterior::modem {

front_end::front_end(int sps)
    : d_taps(pulse(sps)),
      d_decimation(sps / 2),
      d_input(d_taps.size() - 1),
      d_output(margin)
{
}

void front_end::push(const gr_complex* samples, size_t count)
{
    d_input.insert(d_input.end(), samples, samples + count);

    const size_t ready = (d_input.size() + d_decimation - d_taps.size()) / d_decimation;
    const size_t old = d_output.size();
    d_output.resize(old + ready);
    filter(ready, d_output.data() + old);
    d_input.erase(d_input.begin(), d_input.begin() + ready * d_decimation);
}

// Several outputs at a time, which the compiler vectorises. With so few taps, gr-filter's
// call for each output takes longer than the arithmetic.
void front_end::filter(size_t count, gr_complex* out)
{
    constexpr size_t block = 16;
    for (size_t phase = 0; phase < d_decimation && count > 0; ++phase) {
        const size_t taps = (d_taps.size() - phase + d_decimation - 1) / d_decimation;
        d_branch.resize(count + taps + block);
        for (size_t i = 0; i < count + taps - 1; ++i) {
            d_branch[i] = d_input[i * d_decimation + phase];
        }
        for (size_t first = 0; first < count; first += block) {
            std::array<float, 2 * block> sums{};
            for (size_t k = 0; k < taps; ++k) {
                const float tap = d_taps[k * d_decimation + phase];
                const auto* in = reinterpret_cast<const float*>(&d_branch[first + k]);
                for (size_t i = 0; i < sums.size(); ++i) {
                    sums[i] += tap * in[i];
                }
            }
            for (size_t i = 0; i < std::min(block, count - first); ++i) {
                out[first + i] += gr_complex(sums[2 * i], sums[2 * i + 1]);
            }
        }
    }
}

void front_end::release(int64_t position)
{
    const int64_t count = std::min(position, end()) - margin - d_begin;
    if (count > 0) {
        d_output.erase(d_output.begin(), d_output.begin() + count);
        d_begin += count;
    }
}

} // namespace gr::posterior::modem
