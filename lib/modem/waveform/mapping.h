// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_WAVEFORM_MAPPING_H
#define INCLUDED_POSTERIOR_MODEM_WAVEFORM_MAPPING_H

#include "common/bit_packing.h"
#include "modem/waveform/symbol_layout.h"
#include <cstddef>
#include <gnuradio/gr_complex.h>
#include <vector>

// Between the bits of a body and the symbols of its frame. QPSK lies on the axes, so that
// BPSK and the pilots are among its points and one carrier tracker serves for all.

namespace gr::posterior::modem {

//! Writes the shape.length() symbols of the frame whose body is `bits`, one a byte.
void map_frame(const known_symbols& preamble,
               const bytes& bits,
               const symbol_layout& shape,
               gr_complex* symbols);

//! The body of a frame, without its scrambling and pilots.
struct soft_body {
    std::vector<float> values; //!< for each bit: near 1 for a 0 and near -1 for a 1
    bool faded = false;        //!< the pilots are missing from much of it
};

/*!
 * \brief Undoes map_frame(), given symbols from remove_carrier() and their rough Es/N0.
 *
 * The carrier tracker cannot tell a half turn, so the pilots decide where the sign has
 * changed.
 */
soft_body
demap_frame(std::vector<gr_complex> symbols, const symbol_layout& shape, double snr);

} // namespace gr::posterior::modem

#endif
