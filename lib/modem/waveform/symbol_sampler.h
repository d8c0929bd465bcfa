// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_WAVEFORM_SYMBOL_SAMPLER_H
#define INCLUDED_POSTERIOR_MODEM_WAVEFORM_SYMBOL_SAMPLER_H

#include "modem/frame/sequences.h"
#include "modem/waveform/acquisition.h"
#include "modem/waveform/equaliser.h"
#include "modem/waveform/front_end.h"
#include "modem/waveform/ramp_filter.h"
#include "modem/waveform/symbol_layout.h"
#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

namespace gr::posterior::modem {

/*!
 * \brief Follows one frame's symbol clock and DC offset, and collects its symbols.
 *
 * If the frame's known symbols show echoes, an equaliser undoes them and measures the
 * timing.
 */
class symbol_sampler
{
public:
    //! `preamble` must outlive this.
    symbol_sampler(const acquisition& start, const known_symbols& preamble);

    //! Samples what has arrived of a frame, or of its start. Returns whether all has.
    bool collect(const front_end& samples, const symbol_layout& shape);

    //! Its powers are those of symbols(), so they change if an equaliser takes over.
    const acquisition& start() const
    {
        return d_equaliser ? d_equaliser->start() : d_start;
    }

    //! Takes more `known` first symbols, once they are collected, and a better frequency
    //! for the start, in radians a symbol.
    void learn(const known_symbols& known, double frequency);

    gr_complex dc() const { return d_dc; }

    //! The first `count`, once collect() has them, with the carrier still on them.
    std::vector<gr_complex> symbols(size_t count) const;

    //! Nothing before this is read again.
    int64_t position() const;

private:
    size_t collected() const; //!< symbols
    size_t needed(size_t count) const;
    double next_time() const; //!< in samples after d_start.position
    std::vector<gr_complex> unequalised(size_t count) const;
    gr_complex cleaned(gr_complex sample) const;
    void end_segment(size_t bpsk_length);
    void follow_dc(gr_complex mean, float power);
    void look_for_echoes(const known_symbols& known);
    timing_error gardner_error() const;

    acquisition d_start;
    const known_symbols* d_preamble;
    ramp_filter d_delay; //!< in symbols
    gr_complex d_dc;
    float d_dc_weight = 8; //!< the segments at the preamble's power that d_dc is worth
    float d_power;         //!< of the latest symbols, with their noise
    std::vector<gr_complex> d_halves; //!< zeros, then two a symbol: before it and on it
    std::optional<equaliser> d_equaliser;
};

} // namespace gr::posterior::modem

#endif
