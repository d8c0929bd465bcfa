// SPDX-License-Identifier: GPL-3.0-or-later

#include "modem/front_end.h"
#include "modem/format.h"
#include <algorithm>
#include <cmath>

namespace gr::posterior::modem {

front_end::front_end(int sps)
    : d_filter(pulse(sps)),
      d_decimation(sps / 2),
      d_input(d_filter.ntaps() - 1),
      d_output(margin)
{
}

void front_end::push(const gr_complex* samples, size_t count)
{
    // The detector sums fourth powers, which must fit in a float.
    constexpr float largest = 1e6;
    const size_t kept = d_input.size();
    d_input.insert(d_input.end(), samples, samples + count);
    for (size_t i = kept; i < d_input.size(); ++i)
        if (!(std::abs(d_input[i].real()) + std::abs(d_input[i].imag()) <= largest))
            d_input[i] = d_input[i - 1];

    const size_t ready =
        (d_input.size() + d_decimation - d_filter.ntaps()) / d_decimation;
    const size_t old = d_output.size();
    d_output.resize(old + ready);
    d_filter.filterNdec(d_output.data() + old, d_input.data(), ready, d_decimation);
    d_input.erase(d_input.begin(), d_input.begin() + ready * d_decimation);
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
