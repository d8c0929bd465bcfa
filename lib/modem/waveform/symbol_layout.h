// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_WAVEFORM_SYMBOL_LAYOUT_H
#define INCLUDED_POSTERIOR_MODEM_WAVEFORM_SYMBOL_LAYOUT_H

#include "modem/frame/sequences.h"
#include <cstddef>

namespace gr::posterior::modem {

constexpr size_t pilot_period = 64; //!< the body is slots of one pilot and 63 symbols

//! Where a body's bits lie among the symbols of its frame.
struct symbol_layout {
    size_t bits = 0;
    size_t bpsk_bits = 0; //!< the first so many; QPSK carries the rest
    size_t preamble_size = preamble_length;

    //! Of the body, without pilots.
    constexpr size_t data_symbols() const
    {
        return bpsk_bits + (bits - bpsk_bits + 1) / 2;
    }

    //! The symbols from the start of the preamble to the last, and to the last of BPSK.
    constexpr size_t length() const { return frame_length(data_symbols()); }
    constexpr size_t bpsk_length() const { return frame_length(bpsk_bits); }

private:
    constexpr size_t frame_length(size_t data) const
    {
        return preamble_size + data + (data + pilot_period - 2) / (pilot_period - 1);
    }
};

constexpr symbol_layout short_layout(size_t bits)
{
    return { bits, bits, short_preamble_length };
}

} // namespace gr::posterior::modem

#endif
