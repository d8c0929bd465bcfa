// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_RECEPTION_H
#define INCLUDED_POSTERIOR_MODEM_RECEPTION_H

#include "common/bit_packing.h"
#include "modem/frame/format.h"
#include "modem/frame/sequences.h"
#include "modem/waveform/symbol_layout.h"
#include "modem/waveform/symbol_sampler.h"
#include <optional>

namespace gr::posterior::modem {

//! A frame whose length is known, and whose symbols are still arriving.
struct reception {
    symbol_sampler sampler;
    descriptor fields;
    symbol_layout shape;
    known_symbols known;         //!< its first symbols
    std::optional<bytes> header; //!< a short frame's, which is decoded with its length
};

} // namespace gr::posterior::modem

#endif
