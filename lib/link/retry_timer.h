// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_LINK_RETRY_TIMER_H
#define INCLUDED_POSTERIOR_LINK_RETRY_TIMER_H

#include "link/settings.h"
#include <algorithm>
#include <cmath>

namespace gr::posterior::link {

/*!
 * \brief Decides how long to wait for an answer, from the measured round trip.
 *
 * The smoothing is that of RFC 6298. Until the link has really lost something, a late
 * answer more likely means a busy host, so the first wait is long.
 */
class retry_timer
{
public:
    explicit retry_timer(const station& station) : d_scale(station.time_scale()) {}

    //! Takes the round trip of a burst that went out with `load` symbols in flight.
    void measure(seconds round_trip, size_t load)
    {
        if (!d_measured) {
            d_mean = round_trip;
            d_deviation = round_trip / 2;
            d_measured = true;
        }
        d_deviation += (std::abs(round_trip - d_mean) - d_deviation) / 4;
        d_mean += (round_trip - d_mean) / 8;
        d_load += (static_cast<double>(load) - d_load) / 8;
    }

    void note_loss() { d_lossy = true; }

    seconds round_trip() const { return d_mean; }

    //! The wait after a burst has been repeated `repeats` times.
    seconds wait(int repeats, size_t load) const
    {
        const seconds usual = d_mean + std::max({ 4 * d_deviation, d_mean / 4, 0.005 });
        const seconds longest = d_scale / (repeats == 0 ? 5 : 25);
        if (!d_lossy || !d_measured)
            return std::max(usual, longest);
        // More symbols than usual may take longer in proportion.
        const double stretch = std::max(1.0, static_cast<double>(load) / d_load);
        const double backoff = 1 << std::min(repeats / 2, 16);
        return std::max(usual, std::min(usual * stretch * backoff, longest));
    }

private:
    seconds d_scale;
    seconds d_mean = 0;
    seconds d_deviation = 0;
    double d_load = 1;
    bool d_measured = false;
    bool d_lossy = false;
};

} // namespace gr::posterior::link

#endif
