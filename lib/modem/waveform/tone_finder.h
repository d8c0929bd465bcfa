// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_WAVEFORM_TONE_FINDER_H
#define INCLUDED_POSTERIOR_MODEM_WAVEFORM_TONE_FINDER_H

#include <cstddef>
#include <gnuradio/fft/fft.h>
#include <gnuradio/gr_complex.h>
#include <optional>
#include <vector>
#include <volk/volk_alloc.hh>

namespace gr::posterior::modem {

struct spectral_line {
    double frequency; //!< cycles a symbol
    double power;     //!< of the tone, if it fills the window
    bool strong;      //!< far above the threshold, so it cannot have been there for long
};

/*!
 * \brief Finds lines in the spectrum: strong ones at once, and weak ones in a mean.
 *
 * A line must stand far above the peaks around it, and not just above their mean. So
 * neither the edges of a signal count, nor the comb that a repeated frame makes.
 */
class tone_finder
{
public:
    static constexpr int window = 512; //!< symbols
    static constexpr int averaged = 8; //!< windows

    //! `rate` is in samples a symbol.
    explicit tone_finder(int rate);

    //! The lines in one window of samples, strongest first.
    std::vector<spectral_line> examine(const gr_complex* samples);

    //! The same for a tone that has only just begun, in fewer samples than a window.
    std::vector<spectral_line> glance(const gr_complex* samples, size_t count);

    //! Adds the last window examined to the mean. When that is complete, returns its
    //! lines and begins another.
    std::vector<spectral_line> accumulate();

    void forget();

private:
    std::vector<spectral_line> transform();
    std::vector<spectral_line> lines_in(const volk::vector<float>& power,
                                        float threshold);
    double peak_frequency(const volk::vector<float>& power, size_t bin) const;

    size_t d_size;
    gr::fft::fft_complex_fwd d_transform;
    volk::vector<float> d_taper; //!< each weight twice, for I and Q
    volk::vector<float> d_power;
    volk::vector<float> d_mean;
    int d_count = 0;
};

} // namespace gr::posterior::modem

#endif
