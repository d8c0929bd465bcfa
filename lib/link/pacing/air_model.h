// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_LINK_PACING_AIR_MODEL_H
#define INCLUDED_POSTERIOR_LINK_PACING_AIR_MODEL_H

#include "link/settings.h"
#include <cstddef>

namespace gr::posterior::link {

//! What a radio makes a burst and its answer cost. By default nothing is known.
struct air_model {
    double symbol_rate = 0;
    size_t long_overhead = 0;  //!< symbols that a frame adds to a hello or a repeat
    size_t short_overhead = 0; //!< and, roughly, to any other burst
    seconds answer_overhead = 0;
    seconds answer_per_symbol = 0;

    //! On one frequency: how long an end must wait after it has heard the other.
    seconds turnaround = 0;
    bool half_duplex = false;

    bool known() const { return symbol_rate > 0; }

    seconds per_symbol() const
    {
        return known() ? 1 / symbol_rate + answer_per_symbol : 0;
    }

    //! The time that this many frames and symbols take to be sent and answered.
    seconds airtime(size_t frames, size_t symbols) const
    {
        const seconds per_frame =
            known() ? static_cast<double>(long_overhead) / symbol_rate + answer_overhead
                    : 0;
        return static_cast<double>(frames) * (per_frame + 2 * turnaround) +
               static_cast<double>(symbols) * per_symbol();
    }

    //! How many symbols of a message cost as much as one more round.
    double round_overhead() const
    {
        const auto frame = static_cast<double>(short_overhead);
        return half_duplex ? (frame / symbol_rate + answer_overhead + 2 * turnaround) /
                                 per_symbol()
                           : frame;
    }
};

} // namespace gr::posterior::link

#endif
