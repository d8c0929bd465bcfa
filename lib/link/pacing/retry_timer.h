// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_LINK_PACING_RETRY_TIMER_H
#define INCLUDED_POSTERIOR_LINK_PACING_RETRY_TIMER_H

#include "link/settings.h"
#include <algorithm>
#include <cmath>
#include <cstddef>

namespace gr::posterior::link {

/*!
 * \brief Decides how long to wait for an answer, from the measured round trip.
 *
 * The smoothing is that of RFC 6298. While the link loses next to nothing, a late answer
 * more likely means a busy host, so the first wait is long.
 */
class retry_timer
{
public:
    //! All waits are fractions of the timeout, or follow the round trip.
    void set_timeout(const endpoint_settings& endpoint) { d_endpoint = endpoint; }

    //! Takes the round trip of a burst that went out with `load` symbols in flight, and
    //! their airtime as far as it is known.
    void measure(seconds round_trip, size_t load, seconds airtime)
    {
        // Bursts differ in length, which is no jitter where it can be accounted for.
        const seconds rest = std::max(round_trip - airtime, 0.0);
        if (!d_measured) {
            d_round_trip = round_trip;
            d_mean = rest;
            d_deviation = rest / 2;
            d_measured = true;
        }
        d_round_trip += (round_trip - d_round_trip) / 8;
        d_deviation += (std::abs(rest - d_mean) - d_deviation) / 4;
        d_mean += (rest - d_mean) / 8;
        d_load += (static_cast<double>(load) - d_load) / 8;
    }

    // Patience falls once about one burst in two hundred is lost.
    void note_answer() { scale_patience(1.02); }
    void note_loss() { scale_patience(1.0 / 32); }
    void note_needless_repeat() { scale_patience(4); }

    //! The least wait before a first repeat.
    seconds patience() const { return d_patience * d_endpoint.time_scale() / 5; }

    seconds round_trip() const { return d_round_trip; }

    /*!
     * The wait for an answer to `load` symbols, after they have been repeated `repeats`
     * times. \param airtime that of them and their answer, as far as it is known
     * \param most the most time that they can add to a round trip
     */
    seconds wait(int repeats, size_t load, seconds airtime, seconds most) const
    {
        // A late answer to the first try is still welcome, so later ones allow for no
        // jitter.
        const seconds jitter = repeats == 0 ? 4 * d_deviation : 0;
        const seconds usual = d_mean + std::max({ jitter, d_mean / 4, 0.005 });
        // More symbols than usual may take longer in proportion. Where airtime is known,
        // the jitter is the host's and does not grow with them.
        const seconds growing = airtime > 0 ? 1.25 * d_mean : usual;
        const seconds stretched =
            std::clamp(growing * static_cast<double>(load) / d_load, usual, usual + most);
        const seconds expected =
            airtime + std::max(d_measured ? stretched : 0, airtime / 4);
        if (repeats == 0) {
            return std::max(expected, patience());
        }
        const seconds first =
            std::max(expected, std::min(patience(), d_endpoint.time_scale() / 25));
        const double backoff = std::pow(1.4, std::min(repeats - 1, 64));
        return std::max(first, std::min(first * backoff, longest_backoff(expected)));
    }

private:
    //! A timeout must hold many tries, unless they might be flooding a channel of unknown
    //! speed.
    seconds longest_backoff(seconds expected) const
    {
        const seconds timeout = d_endpoint.timeout > 0 ? d_endpoint.timeout : 100;
        const seconds least = d_endpoint.time_scale() / (d_measured ? 25 : 5);
        return std::max(least, std::clamp(2 * expected, timeout / 100, timeout / 25));
    }

    void scale_patience(double factor)
    {
        d_patience = std::clamp(d_patience * factor, 1.0 / 512, 1.0);
    }

    endpoint_settings d_endpoint;
    seconds d_round_trip = 0;
    seconds d_mean = 0; //!< of what a round trip takes beyond its airtime
    seconds d_deviation = 0;
    double d_load = 1;
    bool d_measured = false;
    double d_patience = 1; //!< as a share of the most
};

} // namespace gr::posterior::link

#endif
