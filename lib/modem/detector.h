// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_DETECTOR_H
#define INCLUDED_POSTERIOR_MODEM_DETECTOR_H

#include "modem/format.h"
#include "modem/front_end.h"
#include <deque>
#include <gnuradio/fft/fft.h>
#include <gnuradio/filter/mmse_fir_interpolator_cc.h>
#include <optional>

namespace gr::posterior::modem {

//! What a preamble tells about its frame.
struct acquisition {
    int64_t position = 0; //!< of the first symbol, in the front end's samples
    double fraction = 0;  //!< to add to that
    double frequency = 0; //!< radians a symbol
    double phase = 0;     //!< at the first symbol
    gr_complex dc;
    float signal = 0; //!< power of a symbol
    float noise = 0;  //!< power of the noise on it

    //! Es/N0, held to the range in which the trackers' models are sound.
    double snr() const;
};

/*!
 * \brief Finds preambles of unknown gain, phase, timing, frequency and DC offset.
 *
 * A carrier offset turns the product of two symbols a fixed lag apart by a constant
 * angle, so one correlation for each lag screens all frequencies at once. The few
 * positions that pass get the coherent test: a Fourier transform of the symbols with the
 * preamble's signs removed. Both statistics are divided by the energy under them, so
 * their thresholds depend on no level.
 */
class detector
{
public:
    detector();

    //! Examines the samples that are new, and appends what it finds, in order.
    void search(const front_end& samples, std::deque<acquisition>& found);

    //! Every position before this has been examined.
    int64_t position() const { return d_position; }

private:
    static constexpr int lags = 3;
    static constexpr int fft_size = 1024;
    static constexpr int hop = fft_size - 2 * preamble_length;

    struct tone {
        double frequency; //!< radians a symbol
        float power;
    };

    void screen(const gr_complex* window);
    std::optional<acquisition> confirm(const front_end& samples, int64_t position);
    void measure_levels(acquisition& result);
    double best_timing(const gr_complex* first, double frequency, gr_complex dc) const;

    //! Fills d_symbols, less their mean and the preamble's signs. Returns the mean.
    gr_complex wipe(const gr_complex* first, double fraction);
    tone strongest_tone();

    gr::fft::fft_complex_fwd d_forward;
    gr::fft::fft_complex_rev d_reverse;
    gr::filter::mmse_fir_interpolator_cc d_interpolator;
    std::array<volk::vector<gr_complex>, lags> d_templates; //!< spectra of the products
    volk::vector<gr_complex> d_centred;
    std::array<float, hop> d_score{};
    std::array<gr_complex, preamble_length> d_symbols;
    int64_t d_position = 0;
    int64_t d_resume = 0; //!< positions before this belong to the last preamble's peak
};

} // namespace gr::posterior::modem

#endif
