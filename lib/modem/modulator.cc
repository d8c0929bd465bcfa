// SPDX-License-Identifier: GPL-3.0-or-later

#include "modem/modulator.h"
#include "modem/frame/format.h"
#include "modem/frame/short_code.h"
#include "modem/waveform/mapping.h"
#include "modem/waveform/symbol_layout.h"
#include <algorithm>
#include <cmath>

namespace gr::posterior::modem {

modulator::modulator(int sps)
{
    const std::vector<float> taps = pulse(sps);
    const float gain = rms_amplitude * std::sqrt(static_cast<float>(sps));
    for (int phase = 0; phase < sps; ++phase) {
        std::vector<float> branch(pulse_span + 1);
        for (size_t i = phase; i < taps.size(); i += sps) {
            branch[i / sps] = gain * taps[i];
        }
        d_phases.emplace_back(branch);
    }
}

void modulator::load_burst(const bytes& header,
                           const bytes& bits,
                           std::optional<double> crossover,
                           bool second_start)
{
    const burst_sizes sizes{ header.size(), bits.size() };
    const auto rate = short_rate_for(crossover, sizes);
    if (!rate) {
        return load({ frame_kind::burst, header.size(), bits.size() }, header, bits);
    }
    const auto word_for = [&](frame_start start) {
        return encode_short(serialize_short(header, bits.size(), start), *rate);
    };
    const auto start = second_start && sizes.allow_second_start() ? frame_start::first
                                                                  : frame_start::only;
    bytes body = word_for(start);
    const symbol_layout shape = short_layout(body.size(), bits.size(), start, *rate);
    body.insert(body.end(), bits.begin(), bits.end());
    if (start == frame_start::first) {
        bytes again = word_for(frame_start::second);
        again.insert(again.begin(), pilot_period - 1, 0);
        body.insert(body.begin() + bits_before_second_start, again.begin(), again.end());
    }
    lay_out(short_preamble(*rate), body, shape, short_guard_length);
}

void modulator::load_packet(const bytes& data, frame_kind kind)
{
    load({ kind, data.size(), 0 }, data, {});
}

void modulator::load(const descriptor& fields, const bytes& data, const bytes& payload)
{
    const bytes bits = d_body.encode(fields, data, payload);
    lay_out(preamble(), bits, { bits.size(), single_bits(fields) }, guard_length);
}

void modulator::lay_out(const known_symbols& preamble,
                        const bytes& bits,
                        const symbol_layout& shape,
                        size_t guard)
{
    const size_t length = shape.length();
    d_symbols.assign(pulse_span + length + pulse_span + guard, 0);
    map_frame(preamble, bits, shape, &d_symbols[pulse_span]);

    d_length = (length + pulse_span + guard) * d_phases.size();
    d_next = 0;
}

size_t modulator::read(gr_complex* out, size_t room)
{
    const size_t count = std::min(room, remaining());
    size_t symbol = d_next / d_phases.size();
    size_t phase = d_next % d_phases.size();
    for (size_t i = 0; i < count; ++i) {
        out[i] = d_phases[phase].filter(&d_symbols[symbol]);
        if (++phase == d_phases.size()) {
            phase = 0;
            ++symbol;
        }
    }
    d_next += count;
    return count;
}

} // namespace gr::posterior::modem
