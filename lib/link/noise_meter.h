// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_LINK_NOISE_METER_H
#define INCLUDED_POSTERIOR_LINK_NOISE_METER_H

#include <cstddef>
#include <cstdint>

namespace gr::posterior::link {

//! Measures the crossover probability from what was sent and what was fed back.
class noise_meter
{
public:
    explicit noise_meter(double guess) : d_guess(guess) {}

    void add(const uint8_t* sent, const uint8_t* received, size_t count)
    {
        unsigned flips = 0;
        for (size_t i = 0; i < count; ++i)
            flips += sent[i] ^ received[i];
        const double keep = memory / (memory + static_cast<double>(count));
        d_flips = keep * (d_flips + flips);
        d_symbols = keep * (d_symbols + static_cast<double>(count));
    }

    //! The recent share of flipped symbols; the guess until there are any.
    double measured() const { return d_symbols > 0 ? d_flips / d_symbols : d_guess; }

    //! Whether enough has been seen to stake many messages on.
    bool settled() const { return d_symbols >= 1024; }

private:
    static constexpr double memory = 8192; //!< symbols

    double d_guess;
    double d_flips = 0;
    double d_symbols = 0;
};

} // namespace gr::posterior::link

#endif
