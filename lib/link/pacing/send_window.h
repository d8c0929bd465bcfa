// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_LINK_PACING_SEND_WINDOW_H
#define INCLUDED_POSTERIOR_LINK_PACING_SEND_WINDOW_H

#include "link/settings.h"
#include "link/wire/version.h"
#include <algorithm>
#include <cstddef>

namespace gr::posterior::link {

//! The fewest symbols that a burst is cut down to.
constexpr size_t smallest_part = 8 * part_unit;

/*!
 * \brief How many symbols may be in flight, so that their answers come in good time.
 *
 * It starts with what the slowest channel can take, and grows eightfold with each answer
 * until the round trip is as long as it may be.
 */
class send_window
{
public:
    //! At 300 symbols a second, with three bits fed back for each at the same rate.
    static constexpr seconds slowest_symbol = 4.0 / 300;

    //! \param per_symbol the time that a symbol takes there and back; 0 if unknown
    explicit send_window(seconds per_symbol)
        : d_per_symbol(per_symbol > 0 ? per_symbol : slowest_symbol),
          d_size(per_symbol > 0 ? never : 128)
    {
    }

    size_t size() const
    {
        return static_cast<size_t>(std::clamp<double>(d_size, smallest_part, 0x1p30));
    }

    //! Shrinks it to what would take `aim`, as far as is known.
    void limit_to(seconds aim) { d_size = std::min(d_size, aim / d_per_symbol); }

    //! The most time that so many symbols add to a round trip, by what has been seen.
    seconds time_of(size_t symbols) const
    {
        return static_cast<double>(symbols) * d_per_symbol;
    }

    /*!
     * Takes the round trip of a part that went out with `load` symbols in flight.
     * \param span the time since the first of those went out, in which all have crossed
     * \param aim how long a round trip may take. Where latency is most of that, it is
     *        stretched, but kept well inside the `timeout`.
     */
    void
    measure(seconds round_trip, size_t load, seconds span, seconds aim, seconds timeout)
    {
        const auto symbols = static_cast<double>(load);
        const auto allowed = [&](seconds latency) {
            return std::max({ aim, std::min(3 * latency, timeout / 2), 1.25 * latency });
        };
        const auto fitting = [&](seconds time, seconds latency) {
            return symbols * std::min(8.0,
                                      (allowed(latency) - 0.8 * latency) /
                                          (time - 0.8 * latency + 1e-9));
        };
        d_least = std::min(d_least, round_trip);
        // What even the slowest channel does not explain, smaller bursts would not cure.
        const seconds latency = std::max(d_least, round_trip - symbols * slowest_symbol);
        if (round_trip > allowed(latency)) {
            d_size = std::min(d_size, fitting(round_trip, latency));
            d_per_symbol = std::min(span / symbols, slowest_symbol);
        } else {
            d_size = std::max(d_size, fitting(span, d_least));
            d_per_symbol = std::min(d_per_symbol, span / symbols);
        }
    }

private:
    seconds d_per_symbol;
    double d_size;
    seconds d_least = never; //!< of all round trips
};

} // namespace gr::posterior::link

#endif
