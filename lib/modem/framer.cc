// SPDX-License-Identifier: GPL-3.0-or-later

#include "modem/framer.h"
#include "modem/frame/sequences.h"
#include "modem/pipe_layout.h"
#include "modem/waveform/mapping.h"
#include <algorithm>
#include <vector>

namespace gr::posterior::modem {

bytes framer::burst(const bytes& header, const bytes& bits)
{
    return frame({ frame_kind::burst, header.size(), bits.size() }, header, bits);
}

bytes framer::packet(const bytes& data)
{
    return frame({ frame_kind::packet, data.size(), 0 }, data, {});
}

void framer::idle(uint8_t* out, size_t count)
{
    const known_symbols& signs = scrambling_sequence();
    for (size_t i = 0; i < count; ++i) {
        out[i] = signs[d_idle_position] < 0;
        d_idle_position = (d_idle_position + 1) % signs.size();
    }
}

bytes framer::frame(const descriptor& fields, const bytes& data, const bytes& payload)
{
    bytes body = d_body.encode(fields, data, payload);
    const symbol_layout shape = pipe_layout(fields);
    body.resize(shape.bits);
    std::vector<gr_complex> symbols(shape.length());
    map_frame(preamble(), body, shape, symbols.data());

    bytes bits(symbols.size());
    std::transform(symbols.begin(), symbols.end(), bits.begin(), [](gr_complex symbol) {
        return symbol.real() < 0;
    });
    return bits;
}

} // namespace gr::posterior::modem
