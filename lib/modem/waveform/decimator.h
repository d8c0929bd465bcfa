// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_WAVEFORM_DECIMATOR_H
#define INCLUDED_POSTERIOR_MODEM_WAVEFORM_DECIMATOR_H

#include "modem/waveform/sample_window.h"
#include <array>
#include <cstddef>
#include <cstdint>
#include <gnuradio/gr_complex.h>
#include <vector>
#include <volk/volk_alloc.hh>

namespace gr::posterior::modem {

/*!
 * \brief Brings any oversampling down to four samples a symbol.
 *
 * It passes one symbol rate to either side, which holds a signal at any offset that is
 * searched. What could alias into that is three symbol rates away, so a filter of two
 * symbols is enough, and the cost of an input sample does not grow with `sps`.
 */
class decimator
{
public:
    //! \throws std::invalid_argument as pulse() does
    explicit decimator(int sps);

    //! Samples a symbol at the output: 4, or 2 if the input has no more.
    int rate() const { return d_sps == 2 ? 2 : 4; }

    //! The pulse's matched filter at that rate, oldest tap first. It lacks as much of its
    //! newest end as this filter delays, so that no frame comes out later.
    std::vector<float> matched_filter() const;

    //! Changes `samples` and `count` to the output, which lasts until the next call.
    void process(const gr_complex*& samples, size_t& count);

private:
    bool filters() const { return d_sps > rate(); }

    int d_sps;
    //! For outputs on and between inputs. VOLK 2.5 needs them aligned in every kernel.
    std::array<volk::vector<float>, 2> d_taps;
    sample_window d_input;
    int64_t d_time = 0; //!< of the next output, in halves of an input sample
    std::vector<gr_complex> d_output;
};

} // namespace gr::posterior::modem

#endif
