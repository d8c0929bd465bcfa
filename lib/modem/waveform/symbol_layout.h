// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_WAVEFORM_SYMBOL_LAYOUT_H
#define INCLUDED_POSTERIOR_MODEM_WAVEFORM_SYMBOL_LAYOUT_H

#include "modem/frame/sequences.h"
#include "modem/frame/short_format.h"
#include <cstddef>

namespace gr::posterior::modem {

constexpr size_t pilot_period = 64; //!< the body is slots of one pilot and 63 symbols

//! A second preamble fills this slot of the body, and so many bits lie before it.
constexpr size_t second_start_slot = 64;
constexpr size_t bits_before_second_start = second_start_slot * (pilot_period - 1);

//! Where a body's bits lie among the symbols of its frame.
struct symbol_layout {
    size_t bits = 0;
    size_t bpsk_bits = 0; //!< the first so many; QPSK carries the rest
    size_t preamble_size = preamble_length;

    // Of a short frame with two starts: the one that this layout begins at, and its word.
    frame_start start = frame_start::only;
    short_rate rate = short_rate::one_half;
    size_t word_bits = 0;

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

//! From one `start` of a short frame to its end.
constexpr symbol_layout
short_layout(size_t word_bits, size_t payload_bits, frame_start start, short_rate rate)
{
    size_t bits = word_bits + payload_bits;
    if (start == frame_start::first) {
        bits += pilot_period - 1 + word_bits;
    } else if (start == frame_start::second) {
        bits -= bits_before_second_start - word_bits;
    }
    return { bits, bits, short_preamble_length, start, rate, word_bits };
}

} // namespace gr::posterior::modem

#endif
