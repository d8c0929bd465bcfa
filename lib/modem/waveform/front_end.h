// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_WAVEFORM_FRONT_END_H
#define INCLUDED_POSTERIOR_MODEM_WAVEFORM_FRONT_END_H

#include <cstddef>
#include <cstdint>
#include <gnuradio/gr_complex.h>
#include <vector>
#include <volk/volk_alloc.hh>

namespace gr::posterior::modem {

//! The matched filter, and a sliding window on its output at two samples a symbol.
class front_end
{
public:
    //! Interpolation reads less than this far on either side of a position.
    static constexpr int margin = 8;

    //! \throws std::invalid_argument as pulse() does
    explicit front_end(int sps);

    void push(const gr_complex* samples, size_t count);

    //! Positions count filtered samples. The first is -margin.
    int64_t end() const { return d_begin + static_cast<int64_t>(d_output.size()); }
    const gr_complex* at(int64_t position) const { return &d_output[position - d_begin]; }

    //! Forgets what lies more than the margin before a position.
    void release(int64_t position);

private:
    void filter(size_t count, gr_complex* out);

    std::vector<float> d_taps;
    size_t d_decimation;
    volk::vector<gr_complex> d_input;
    std::vector<gr_complex> d_branch; //!< the inputs that meet one phase of the taps
    volk::vector<gr_complex> d_output;
    int64_t d_begin = -margin;
};

} // namespace gr::posterior::modem

#endif
