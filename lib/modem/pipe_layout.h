// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_PIPE_LAYOUT_H
#define INCLUDED_POSTERIOR_MODEM_PIPE_LAYOUT_H

#include "modem/frame/body.h"
#include "modem/waveform/symbol_layout.h"
#include <cstddef>

namespace gr::posterior::modem {

//! The fewest zeros that end a frame on a pipe of bits. Scrambled, they show whether the
//! frame is still aligned, and in which polarity.
constexpr size_t trailer_bits = 128;

//! A body and its trailer, which fills the frame up to whole bytes.
inline symbol_layout pipe_layout(const descriptor& fields)
{
    for (size_t bits = body_bits(fields, medium::bit_pipe) + trailer_bits;; ++bits) {
        if (const symbol_layout shape{ bits, bits }; shape.length() % 8 == 0) {
            return shape;
        }
    }
}

} // namespace gr::posterior::modem

#endif
