// SPDX-License-Identifier: GPL-3.0-or-later

#include "modem/transmitter.h"
#include <algorithm>
#include <cmath>
#include <stdexcept>

namespace gr::posterior::modem {

transmitter::transmitter(int sps)
{
    const std::vector<float> taps = pulse(sps);
    const float gain = rms_amplitude * std::sqrt(static_cast<float>(sps));
    for (int phase = 0; phase < sps; ++phase) {
        std::vector<float> branch(pulse_span + 1);
        for (size_t i = phase; i < taps.size(); i += sps)
            branch[i / sps] = gain * taps[i];
        d_phases.emplace_back(branch);
    }
}

void transmitter::load_burst(const bytes& header, const bytes& bits)
{
    load({ frame_kind::burst, header.size(), bits.size() }, header, bits);
}

void transmitter::load_packet(const bytes& data)
{
    load({ frame_kind::packet, data.size(), 0 }, data, {});
}

void transmitter::load(const descriptor& fields,
                       bytes protected_data,
                       const bytes& payload)
{
    if (!fields.within_limits())
        throw std::length_error("the frame is beyond the limits of the format");
    bytes bits;
    d_fec.encode(serialize(fields), header_copies, bits);
    append_crc(protected_data, fields.crc_size());
    d_fec.encode(protected_data, fields.copies(), bits);
    bits.insert(bits.end(), payload.begin(), payload.end());

    const size_t length = frame_length(bits.size());
    d_symbols.assign(pulse_span + length + pulse_span + guard_length, 0);
    float* body = std::copy(preamble().begin(), preamble().end(), &d_symbols[pulse_span]);
    auto bit = bits.begin();
    for (size_t i = 0; i < length - preamble_length; ++i)
        body[i] = i % pilot_period == 0 ? 1 : 1 - 2 * (*bit++ & 1);
    scramble(body, length - preamble_length);

    d_length = (length + pulse_span + guard_length) * d_phases.size();
    d_next = 0;
}

size_t transmitter::read(gr_complex* out, size_t room)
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
