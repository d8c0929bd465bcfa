// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_MODULATOR_H
#define INCLUDED_POSTERIOR_MODEM_MODULATOR_H

#include "modem/frame/body.h"
#include "modem/waveform/pulse.h"
#include "modem/waveform/symbol_layout.h"
#include <cstddef>
#include <gnuradio/filter/fir_filter.h>
#include <gnuradio/gr_complex.h>
#include <optional>
#include <vector>

namespace gr::posterior::modem {

//! Turns one frame at a time into samples, which may be read in pieces.
class modulator
{
public:
    //! \throws std::invalid_argument as pulse() does
    explicit modulator(int sps);

    //! Replaces the frame. Bits are one a byte. A good enough `crossover` makes it short.
    //! A short one that is long enough can have a `second_start`.
    //! \throws std::length_error if the new one is beyond the format's limits
    void load_burst(const bytes& header,
                    const bytes& bits,
                    std::optional<double> crossover = {},
                    bool second_start = false);
    void load_packet(const bytes& data, frame_kind kind = frame_kind::packet);

    //! The frame's samples that are not yet read, tails and guard included.
    size_t remaining() const { return d_length - d_next; }

    //! Writes up to `room` samples and returns how many.
    size_t read(gr_complex* out, size_t room);

private:
    void load(const descriptor& fields, const bytes& data, const bytes& payload);
    void lay_out(const known_symbols& preamble,
                 const bytes& bits,
                 const symbol_layout& shape,
                 size_t guard);

    body_encoder d_body;
    std::vector<gr::filter::kernel::fir_filter_ccf> d_phases; //!< one for each sample
    volk::vector<gr_complex> d_symbols; //!< with silence on both sides
    size_t d_length = 0;
    size_t d_next = 0;
};

} // namespace gr::posterior::modem

#endif
