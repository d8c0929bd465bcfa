// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_WAVEFORM_SYMBOL_SAMPLER_H
#define INCLUDED_POSTERIOR_MODEM_WAVEFORM_SYMBOL_SAMPLER_H

#include "modem/waveform/acquisition.h"
#include "modem/waveform/front_end.h"
#include "modem/waveform/ramp_filter.h"
#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::posterior::modem {

//! Follows one frame's symbol clock and DC offset, and collects its symbols as they come.
class symbol_sampler
{
public:
    explicit symbol_sampler(const acquisition& start);

    //! Samples what has arrived of the first `count` symbols. Returns whether all have.
    bool collect(const front_end& samples, size_t count);

    const acquisition& start() const { return d_start; }

    //! Takes a better frequency for the start, in radians a symbol.
    void retune(double frequency);

    gr_complex dc() const { return d_dc; }

    //! The first `count`, once collect() has them, with the carrier still on them.
    std::vector<gr_complex> symbols(size_t count) const;

    //! Nothing before this is read again.
    int64_t position() const;

private:
    size_t collected() const; //!< symbols
    double next_time() const; //!< in samples after d_start.position
    gr_complex cleaned(gr_complex sample) const;
    void end_segment();

    acquisition d_start;
    ramp_filter d_delay; //!< in symbols
    gr_complex d_dc;
    float d_power_limit;
    std::vector<gr_complex> d_halves; //!< zeros, then two a symbol: before it and on it
};

} // namespace gr::posterior::modem

#endif
