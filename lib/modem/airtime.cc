// SPDX-License-Identifier: GPL-3.0-or-later

#include "modem/airtime.h"
#include "modem/frame/body.h"
#include "modem/frame/short_code.h"
#include "modem/frame/short_format.h"
#include "modem/waveform/pulse.h"
#include "modem/waveform/symbol_layout.h"

namespace gr::posterior::modem {

namespace {

size_t long_frame_symbols(const descriptor& fields)
{
    return symbol_layout{ body_bits(fields), single_bits(fields) }.length() + pulse_span +
           guard_length;
}

} // namespace

size_t
burst_overhead(std::optional<double> crossover, size_t header_size, size_t payload_bits)
{
    const burst_sizes sizes{ header_size, payload_bits };
    const auto rate = short_rate_for(crossover, sizes);
    if (!rate) {
        return long_frame_symbols({ frame_kind::burst, header_size, payload_bits }) -
               payload_bits;
    }
    const size_t word = short_word_bits(protected_bits(sizes), *rate);
    return short_layout(word + payload_bits).length() + pulse_span + short_guard_length -
           payload_bits;
}

size_t packet_symbols(size_t size, frame_kind kind)
{
    return long_frame_symbols({ kind, size, 0 });
}

} // namespace gr::posterior::modem
