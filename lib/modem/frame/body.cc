// SPDX-License-Identifier: GPL-3.0-or-later

#include "modem/frame/body.h"
#include "common/crc.h"
#include <stdexcept>

namespace gr::posterior::modem {

namespace {

bool is_burst(const descriptor& fields) { return fields.kind == frame_kind::burst; }

//! The protected field with its CRC. A burst's header has a longer one of its own inside.
size_t checked_size(const descriptor& fields)
{
    return fields.protected_size + (is_burst(fields) ? crc16::size : crc32::size);
}

code_rate rate_of(const descriptor& fields, medium carrier)
{
    constexpr size_t longest_usual_header = 32;
    if (fields.kind == frame_kind::punctured_packet) {
        return code_rate::three_quarters;
    }
    if (!is_burst(fields)) {
        return code_rate::one_half;
    }
    // A long header has more places to fail.
    if (carrier == medium::bit_pipe && fields.protected_size > longest_usual_header) {
        return code_rate::one_sixteenth;
    }
    return descriptor_rate(carrier);
}

} // namespace

size_t body_bits(const descriptor& fields, medium carrier)
{
    return descriptor_bits_on(carrier) +
           coded_bits(checked_size(fields), rate_of(fields, carrier)) +
           fields.payload_bits;
}

size_t single_bits(const descriptor& fields)
{
    const bool bpsk = is_burst(fields) || fields.kind == frame_kind::packet;
    return bpsk ? body_bits(fields) : descriptor_bits;
}

bytes body_encoder::encode(const descriptor& fields,
                           bytes protected_data,
                           const bytes& payload)
{
    if (!fields.within_limits()) {
        throw std::length_error("the frame is beyond the limits of the format");
    }
    if (is_burst(fields)) {
        append_crc<crc16>(protected_data);
    } else {
        append_crc<crc32>(protected_data);
    }
    bytes bits;
    d_fec.encode(serialize(fields), descriptor_rate(d_medium), bits);
    d_fec.encode(protected_data, rate_of(fields, d_medium), bits);
    bits.insert(bits.end(), payload.begin(), payload.end());
    return bits;
}

verdict body_decoder::read_descriptor(const float* soft, descriptor& fields)
{
    return parse_descriptor(
        d_fec.decode(soft, descriptor::wire_size, descriptor_rate(d_medium)), fields);
}

std::optional<bytes> body_decoder::read_protected(const float* soft,
                                                  const descriptor& fields)
{
    bytes data = d_fec.decode(soft + descriptor_bits_on(d_medium),
                              checked_size(fields),
                              rate_of(fields, d_medium));
    const auto matches = is_burst(fields) ? crc_matches<crc16> : crc_matches<crc32>;
    if (!matches(data.data(), data.size(), {})) {
        return std::nullopt;
    }
    data.resize(fields.protected_size);
    return data;
}

} // namespace gr::posterior::modem
