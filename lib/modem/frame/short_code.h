// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_FRAME_SHORT_CODE_H
#define INCLUDED_POSTERIOR_MODEM_FRAME_SHORT_CODE_H

#include "common/bit_packing.h"
#include "modem/frame/fec.h"
#include "modem/frame/short_format.h"
#include <cstddef>

// The code of a short frame: that of fec.h, with a third and a fourth polynomial. gr-fec
// decodes neither those nor the start of a word alone, so this has its own decoder.
// All bits are one a byte, and soft values have any scale and are positive for 0.

namespace gr::posterior::modem {

constexpr size_t short_word_bits(size_t count, short_rate rate)
{
    return coded_per_bit(rate) * (count + fec_tail_bits);
}

//! The terminated code word.
bytes encode_short(bytes bits, short_rate rate);

//! The likeliest `count` bits, from the soft values of their whole code word.
bytes decode_short(const float* soft, size_t count, short_rate rate);

//! The likeliest first `count` bits of a word of any length, from coded_per_bit() soft
//! values for each. The last 30 or so are less sure than the others.
bytes decode_short_prefix(const float* soft, size_t count, short_rate rate);

} // namespace gr::posterior::modem

#endif
