// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_FRAME_BODY_H
#define INCLUDED_POSTERIOR_MODEM_FRAME_BODY_H

#include "modem/frame/fec.h"
#include "modem/frame/format.h"
#include <cstddef>
#include <optional>

// The body of a frame as bits: its descriptor, its protected field and its payload.

namespace gr::posterior::modem {

//! What carries a body. A pipe may give only hard decisions, one in five of them wrong,
//! so there the descriptor and a header have more copies.
enum class medium { waveform, bit_pipe };

constexpr code_rate descriptor_rate(medium carrier)
{
    return carrier == medium::bit_pipe ? code_rate::one_twelfth : code_rate::one_sixth;
}

//! The bits at the start of a body that tell the size of the rest.
constexpr size_t descriptor_bits_on(medium carrier)
{
    return coded_bits(descriptor::wire_size, descriptor_rate(carrier));
}
constexpr size_t descriptor_bits = descriptor_bits_on(medium::waveform);

size_t body_bits(const descriptor& fields, medium carrier = medium::waveform);

//! How many of the body's first bits travel one a symbol. The rest travel in pairs.
size_t single_bits(const descriptor& fields);

class body_encoder
{
public:
    explicit body_encoder(medium carrier = medium::waveform) : d_medium(carrier) {}

    //! Returns body_bits() bits, one a byte.
    //! \throws std::length_error if the frame is beyond the format's limits
    bytes encode(const descriptor& fields, bytes protected_data, const bytes& payload);

private:
    medium d_medium;
    fec_encoder d_fec;
};

//! Both functions take a body's soft values from its start: any scale, positive for 0.
class body_decoder
{
public:
    explicit body_decoder(medium carrier = medium::waveform) : d_medium(carrier) {}

    verdict read_descriptor(const float* soft, descriptor& fields);

    //! The header of a burst or the bytes of a packet, if their CRC is right.
    std::optional<bytes> read_protected(const float* soft, const descriptor& fields);

private:
    medium d_medium;
    fec_decoder d_fec;
};

} // namespace gr::posterior::modem

#endif
