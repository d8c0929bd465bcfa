// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_WAVEFORM_IMPULSE_RESPONSE_H
#define INCLUDED_POSTERIOR_MODEM_WAVEFORM_IMPULSE_RESPONSE_H

#include "modem/frame/sequences.h"
#include <array>
#include <cstddef>
#include <gnuradio/gr_complex.h>
#include <vector>

namespace gr::posterior::modem {

//! The symbols, before and after the strongest path, within which others are measured.
constexpr int echo_reach = 10;

//! Whether a frame's first `symbols`, all of which are `known`, hold delayed copies of
//! themselves. Their carrier has this `frequency`, in radians a symbol.
bool has_echoes(std::vector<gr_complex> symbols,
                const known_symbols& known,
                double frequency);

//! What one symbol adds to the matched filter's samples, at two a symbol, and the noise.
class impulse_response
{
public:
    static constexpr int centre = 2 * echo_reach;
    using taps = std::array<gr_complex, 2 * centre + 1>;

    /*!
     * \brief Returns what the taps lack to explain a run of samples, and notes the noise.
     *
     * \param sent with their carrier; echo_reach at either end only lend their echoes
     * \param heard two samples for each of the others, the first on the symbol
     */
    taps error(const std::vector<gr_complex>& sent, const gr_complex* heard);

    //! Takes out of an `error` the part that a delay explains. Returns that, in symbols.
    double extract_delay(taps& error) const;

    void correct(const taps& error, float step);

    //! Scales the taps to pass a symbol's power unchanged. Returns the gain that they
    //! had.
    float normalise();

    //! Moves the strongest tap to the centre, and returns how far after it it was.
    int recentre();

    //! The taps, less what the noise on a measurement of `count` symbols explains.
    taps significant(double signal, double count) const;

    //! The power that the taps left unexplained in the last error().
    double noise() const { return d_noise; }

private:
    taps d_taps{};
    double d_noise = 0;
};

} // namespace gr::posterior::modem

#endif
