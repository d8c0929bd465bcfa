// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_FORMAT_H
#define INCLUDED_POSTERIOR_MODEM_FORMAT_H

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

// The over-the-air format, as docs/modem.md specifies it.

namespace gr::posterior::modem {

using bytes = std::vector<uint8_t>;

constexpr int format_version = 1;

constexpr int min_sps = 2;
constexpr int max_sps = 32;
constexpr int pulse_span = 12;       //!< symbols that the pulse lasts
constexpr int guard_length = 32;     //!< silent symbols that push a burst through filters
constexpr float rms_amplitude = 0.5; //!< keeps every sample inside the unit circle

constexpr size_t preamble_length = 256;
constexpr size_t pilot_period = 64; //!< the body is slots of one pilot and 63 bits
constexpr int header_copies = 3;    //!< of the code words of descriptor and header

constexpr size_t max_header_size = 1024;
constexpr size_t max_payload_bits = size_t{ 1 } << 20;
constexpr size_t max_packet_size = size_t{ 1 } << 18;

enum class frame_kind {
    burst,  //!< a protected header, then bits that the channel may flip
    packet, //!< protected bytes
};

//! The first field of a frame, from which the size of the rest follows.
struct descriptor {
    static constexpr size_t wire_size = 7;

    frame_kind kind = frame_kind::burst;
    size_t protected_size = 0; //!< bytes of the header or the packet
    size_t payload_bits = 0;   //!< 0 in a packet

    bool within_limits() const;
    int copies() const { return kind == frame_kind::burst ? header_copies : 1; }
    size_t crc_size() const { return kind == frame_kind::burst ? 2 : 4; }
};

enum class verdict { valid, corrupt, other_version };

bytes serialize(const descriptor& fields);
verdict parse_descriptor(bytes wire, descriptor& fields);

//! Appends a CRC of 2 or 4 bytes.
void append_crc(bytes& data, size_t crc_size);

//! Removes that CRC and returns whether it was there and right.
bool strip_crc(bytes& data, size_t crc_size);

//! The symbols from the start of the preamble to the last of so many bits of the body.
constexpr size_t frame_length(size_t body_bits)
{
    return preamble_length + body_bits +
           (body_bits + pilot_period - 2) / (pilot_period - 1);
}

//! As +1 and -1.
const std::array<float, preamble_length>& preamble();

//! Multiplies the symbols of a body by the scrambling sequence; its own inverse.
void scramble(float* body, size_t count);

//! The root-raised-cosine pulse, with unit energy.
//! \throws std::invalid_argument unless sps is even and in range
std::vector<float> pulse(int sps);

} // namespace gr::posterior::modem

#endif
