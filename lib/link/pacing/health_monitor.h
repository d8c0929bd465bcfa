// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_LINK_PACING_HEALTH_MONITOR_H
#define INCLUDED_POSTERIOR_LINK_PACING_HEALTH_MONITOR_H

#include "link/pacing/condition_timer.h"
#include "link/settings.h"
#include <cstdint>

namespace gr::posterior::link {

//! Tells when a link that is still heard has been of next to no use for its timeout.
class health_monitor
{
public:
    explicit health_monitor(const endpoint_settings& endpoint) : d_endpoint(endpoint) {}

    //! Takes the decisions of one burst, and whether the channel is too noisy for any
    //! code.
    void add_burst(int correct, int wrong, bool too_noisy, seconds now)
    {
        d_correct += correct;
        d_wrong += wrong;
        d_correct_in_a_row = wrong > 0 ? 0 : d_correct_in_a_row + correct;
        if (9 * d_correct >= d_wrong || 9 * correct > wrong + 64 ||
            d_correct_in_a_row >= 8) {
            d_correct = d_wrong = 0;
        }
        d_noisy.update(too_noisy, now);
        d_failing.update(d_wrong > 0, now);
    }

    bool is_dead(seconds now) const
    {
        return now >= d_endpoint.expiry(d_noisy.since()) ||
               (now >= d_endpoint.expiry(d_failing.since()) && d_wrong >= hopeless_run);
    }

    //! Time in which the receiver took no bursts says nothing about the channel.
    void restart_timers()
    {
        d_noisy.reset();
        d_failing.reset();
    }

    //! Nor does idle time, unless the messages before it ended in wrong decisions.
    void note_idle()
    {
        if (d_correct_in_a_row > 0) {
            restart_timers();
        }
    }

private:
    //! So many wrong decisions, at nine to one or more, do not happen by chance, even at
    //! ε = 0.25.
    static constexpr uint64_t hopeless_run = 32;

    endpoint_settings d_endpoint;
    condition_timer d_noisy;
    condition_timer d_failing;
    uint64_t d_correct = 0; //!< since nine decisions in ten began to be wrong
    uint64_t d_wrong = 0;
    uint64_t d_correct_in_a_row = 0;
};

} // namespace gr::posterior::link

#endif
