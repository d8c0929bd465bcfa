// SPDX-License-Identifier: GPL-3.0-or-later

#include "modem/waveform/pulse.h"
#include <cmath>
#include <gnuradio/filter/firdes.h>
#include <numeric>
#include <stdexcept>
#include <string>

namespace gr::posterior::modem {

int checked_sps(int sps)
{
    if (sps < min_sps || sps > max_sps || sps % 2 != 0) {
        throw std::invalid_argument(
            "sps must be an even number from " + std::to_string(min_sps) + " to " +
            std::to_string(max_sps) + ", not " + std::to_string(sps));
    }
    return sps;
}

std::vector<float> pulse(int sps)
{
    checked_sps(sps);
    constexpr double roll_off = 0.35;
    auto taps =
        gr::filter::firdes::root_raised_cosine(1, sps, 1, roll_off, pulse_span * sps + 1);
    const float norm =
        std::sqrt(std::inner_product(taps.begin(), taps.end(), taps.begin(), 0.0F));
    for (float& tap : taps) {
        tap /= norm;
    }
    return taps;
}

} // namespace gr::posterior::modem
