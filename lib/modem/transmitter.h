// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_TRANSMITTER_H
#define INCLUDED_POSTERIOR_MODEM_TRANSMITTER_H

#include "modem/fec.h"
#include <gnuradio/filter/fir_filter.h>
#include <gnuradio/gr_complex.h>

namespace gr::posterior::modem {

//! Turns one frame at a time into samples, which may be read in pieces.
class transmitter
{
public:
    //! \throws std::invalid_argument as pulse() does
    explicit transmitter(int sps);

    //! Replaces the frame. Bits are one a byte.
    //! \throws std::length_error if the new one is beyond the format's limits
    void load_burst(const bytes& header, const bytes& bits);
    void load_packet(const bytes& data);

    //! The frame's samples that are not yet read, tails and guard included.
    size_t remaining() const { return d_length - d_next; }

    //! Writes up to `room` samples and returns how many.
    size_t read(gr_complex* out, size_t room);

private:
    void load(const descriptor& fields, bytes protected_data, const bytes& payload);

    fec_encoder d_fec;
    std::vector<gr::filter::kernel::fir_filter_fff> d_phases; //!< one for each sample
    volk::vector<float> d_symbols; //!< with silence on both sides
    size_t d_length = 0;
    size_t d_next = 0;
};

} // namespace gr::posterior::modem

#endif
