// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_WAVEFORM_MAPPING_H
#define INCLUDED_POSTERIOR_MODEM_WAVEFORM_MAPPING_H

#include "common/bit_packing.h"
#include "modem/waveform/levels.h"
#include "modem/waveform/symbol_layout.h"
#include <cstddef>
#include <gnuradio/gr_complex.h>
#include <vector>

// Between the bits of a body and the symbols of its frame. QPSK lies on the axes, so that
// BPSK and the pilots are among its points and one carrier tracker serves for all.

namespace gr::posterior::modem {

//! Writes the shape.length() symbols of the frame whose body is `bits`, one a byte.
//! They hold zeros for the slot of a second preamble.
void map_frame(const known_symbols& preamble,
               const bytes& bits,
               const symbol_layout& shape,
               gr_complex* symbols);

//! The body of a frame, without its scrambling and pilots.
struct soft_body {
    std::vector<float> values;  //!< for each bit: ln P(0) / P(1)
    bool lost = false;          //!< its end is missing, or is that of another signal
    double evidence_of_gap = 0; //!< in nats, from its last pilots
};

//! Undoes map_frame(), given symbols from remove_carrier() and their levels. From a
//! second start, the bits before it are erased.
soft_body demap_frame(std::vector<gr_complex> symbols,
                      const symbol_layout& shape,
                      const level_profile& profile);

} // namespace gr::posterior::modem

#endif
