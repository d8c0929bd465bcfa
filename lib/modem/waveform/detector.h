// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_WAVEFORM_DETECTOR_H
#define INCLUDED_POSTERIOR_MODEM_WAVEFORM_DETECTOR_H

#include "modem/frame/sequences.h"
#include "modem/waveform/acquisition.h"
#include "modem/waveform/front_end.h"
#include "modem/waveform/preamble_fit.h"
#include <array>
#include <cstdint>
#include <deque>
#include <gnuradio/fft/fft.h>
#include <optional>

namespace gr::posterior::modem {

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

    //! Measures a preamble again, on a front end that is tuned to it. The frequency of
    //! the result is relative to that tuning.
    std::optional<acquisition> refit(const front_end& tuned, const acquisition& rough);

    //! Examines the positions from this one on again.
    void rewind(int64_t position);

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
    void normalise_scores();
    std::optional<acquisition>
    confirm(const front_end& samples, int64_t position, double reach);
    tone strongest_tone(double reach);

    gr::fft::fft_complex_fwd d_forward;
    gr::fft::fft_complex_rev d_reverse;
    preamble_fit d_fit{ preamble() };
    std::array<volk::vector<gr_complex>, lags> d_templates; //!< conjugate spectra
    volk::vector<gr_complex> d_centred;
    std::array<float, hop> d_score{};
    int64_t d_position = 0;
    int64_t d_resume = 0; //!< positions before this belong to the last preamble's peak
};

} // namespace gr::posterior::modem

#endif
