// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_SYMBOL_SAMPLER_H
#define INCLUDED_POSTERIOR_MODEM_SYMBOL_SAMPLER_H

#include "modem/detector.h"
#include "modem/ramp_filter.h"

namespace gr::posterior::modem {

//! Follows one frame's symbol clock and DC offset, and collects its symbols as they come.
class symbol_sampler
{
public:
    //! The interpolator must outlive this.
    symbol_sampler(const acquisition& start,
                   const gr::filter::mmse_fir_interpolator_cc& interpolator);

    //! Samples what has arrived of the first `count` symbols. Returns whether all have.
    bool collect(const front_end& samples, size_t count);

    const acquisition& start() const { return d_start; }

    //! From the start of the preamble, with the carrier still on them.
    const std::vector<gr_complex>& symbols() const { return d_symbols; }

    //! Nothing before this is read again.
    int64_t position() const;

private:
    double next_time() const; //!< in samples after d_start.position
    gr_complex cleaned(gr_complex sample) const;
    void end_segment();

    acquisition d_start;
    const gr::filter::mmse_fir_interpolator_cc* d_interpolator;
    ramp_filter d_delay; //!< in symbols
    gr_complex d_dc;
    float d_power_limit;
    std::vector<gr_complex> d_symbols;
    gr_complex d_segment_sum;
    float d_segment_lateness = 0;
};

} // namespace gr::posterior::modem

#endif
