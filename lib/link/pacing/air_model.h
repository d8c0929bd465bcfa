// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_LINK_PACING_AIR_MODEL_H
#define INCLUDED_POSTERIOR_LINK_PACING_AIR_MODEL_H

#include "link/settings.h"
#include <cstddef>

namespace gr::posterior::link {

//! The sizes of one frame and of the packet that answers it.
struct exchange {
    size_t header_size = 0;
    size_t symbols = 0;
    size_t answer_symbols = 0;
    bool short_frame = false;
};

//! What a radio makes an exchange cost. By default nothing is known.
struct air_model {
    double symbol_rate = 0;
    size_t long_overhead = 0;   //!< symbols that a long frame adds to a burst
    size_t short_overhead = 0;  //!< and, roughly, that a short one adds
    size_t per_header_byte = 0; //!< and that either adds for a header beyond the usual
    static constexpr size_t usual_header_size = 6;

    // Both are 0 if the answers take a path that is not known, such as a network.
    seconds answer_overhead = 0;
    seconds answer_per_symbol = 0;

    //! On one frequency: how long an end must wait after it has heard the other.
    seconds turnaround = 0;
    bool half_duplex = false;

    bool known() const { return symbol_rate > 0; }
    bool known_both_ways() const { return known() && answer_per_symbol > 0; }

    //! That a symbol adds to an exchange, if its answer is as long.
    seconds per_symbol() const
    {
        return known() ? 1 / symbol_rate + answer_per_symbol : 0;
    }

    //! From the start of a frame to the end of its answer, without any latency.
    seconds airtime(const exchange& sizes) const
    {
        if (!known()) {
            return 0;
        }
        const size_t more_header = sizes.header_size > usual_header_size
                                       ? sizes.header_size - usual_header_size
                                       : 0;
        const size_t forward = (sizes.short_frame ? short_overhead : long_overhead) +
                               more_header * per_header_byte + sizes.symbols;
        return static_cast<double>(forward) / symbol_rate + turnaround + answer_overhead +
               static_cast<double>(sizes.answer_symbols) * answer_per_symbol;
    }

    //! The longest exchange that a link cannot do without: a hello, or the smallest part
    //! of a burst in a long frame. Both ends take their turns.
    seconds smallest_exchange() const
    {
        constexpr size_t hello_size = 28;
        return airtime({ hello_size, 8, 64 }) + turnaround;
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
