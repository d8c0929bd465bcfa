// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_WAVEFORM_PREAMBLE_FIT_H
#define INCLUDED_POSTERIOR_MODEM_WAVEFORM_PREAMBLE_FIT_H

#include "modem/frame/sequences.h"
#include "modem/waveform/acquisition.h"
#include "modem/waveform/front_end.h"
#include <gnuradio/filter/mmse_fir_interpolator_cc.h>
#include <vector>

namespace gr::posterior::modem {

//! Measures a preamble whose position and frequency are roughly known.
class preamble_fit
{
public:
    //! `signs` must outlive this.
    explicit preamble_fit(const known_symbols& signs);

    //! Takes the symbols at `start`, less their mean and the preamble's signs. The mean
    //! becomes its DC.
    void wipe(const front_end& samples, acquisition& start);

    const std::vector<gr_complex>& wiped() const { return d_symbols; }

    //! After wipe(): moves `start` by up to a symbol to the best timing, and wipes there.
    void refine_timing(const front_end& samples, acquisition& start);

    //! After wipe(): sets the phase and the powers, and corrects the DC.
    void measure(acquisition& start);

private:
    double best_timing(const gr_complex* first, double frequency, gr_complex dc) const;

    const known_symbols& d_signs;
    gr::filter::mmse_fir_interpolator_cc d_interpolator;
    std::vector<gr_complex> d_symbols;
};

} // namespace gr::posterior::modem

#endif
