// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_WAVEFORM_INPUT_METER_H
#define INCLUDED_POSTERIOR_MODEM_WAVEFORM_INPUT_METER_H

#include <cstddef>
#include <cstdint>
#include <gnuradio/gr_complex.h>
#include <vector>

namespace gr::posterior::modem {

//! Measures the samples as the radio gives them, and replaces those that are unusable.
class input_meter
{
public:
    static constexpr double silence = -200; //!< the lowest level

    explicit input_meter(int sps);

    //! Returns the samples, or until the next call a copy in which each that is not a
    //! number, or absurdly large, repeats the one before.
    const gr_complex* take(const gr_complex* samples, size_t count);

    //! The mean power of the last 32,768 to 65,536 symbols, in dB over 1.
    double level() const;

    //! The fraction of those samples whose I or Q is at full scale or beyond.
    double clipped() const;

    uint64_t replaced() const { return d_replaced; }

private:
    struct totals {
        size_t samples = 0;
        size_t clipped = 0;
        double energy = 0;
    };

    const gr_complex* repair(const gr_complex* samples, size_t count);
    double recent_samples() const;

    size_t d_period; //!< in samples
    totals d_earlier;
    totals d_latest;
    uint64_t d_replaced = 0;
    gr_complex d_last;
    std::vector<gr_complex> d_repaired;
};

} // namespace gr::posterior::modem

#endif
