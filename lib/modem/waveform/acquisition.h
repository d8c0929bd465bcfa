// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_WAVEFORM_ACQUISITION_H
#define INCLUDED_POSTERIOR_MODEM_WAVEFORM_ACQUISITION_H

#include "modem/frame/sequences.h"
#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <gnuradio/gr_complex.h>

namespace gr::posterior::modem {

//! What a preamble tells about its frame.
struct acquisition {
    int64_t position = 0; //!< of the first symbol, in the front end's samples
    double fraction = 0;  //!< to add to that
    double frequency = 0; //!< radians a symbol
    double phase = 0;     //!< at the first symbol
    gr_complex dc;
    float signal = 0;                       //!< power of a symbol
    float noise = 0;                        //!< power of the noise on it
    size_t preamble_size = preamble_length; //!< the symbols that all this rests on
    double frequency_doubt = 0; //!< the variance of a frequency that is only remembered

    //! Es/N0, held to the range in which the trackers' models are sound.
    double snr() const
    {
        return signal < 100 * noise ? std::max(0.2F, signal / noise) : 100;
    }
};

} // namespace gr::posterior::modem

#endif
