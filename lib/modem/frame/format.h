// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_FRAME_FORMAT_H
#define INCLUDED_POSTERIOR_MODEM_FRAME_FORMAT_H

#include "common/bit_packing.h"
#include <cstddef>

// The fields of a frame, as docs/modem.md specifies them.

namespace gr::posterior::modem {

constexpr int format_version = 1;

constexpr size_t max_header_size = 1024;
constexpr size_t max_payload_bits = size_t{ 1 } << 20;
constexpr size_t max_packet_size = size_t{ 1 } << 18;

enum class frame_kind {
    burst,            //!< a protected header, then bits that the channel may flip
    packet,           //!< protected bytes
    qpsk_packet,      //!< the same, two bits a symbol
    punctured_packet, //!< as qpsk_packet, at rate 3/4
};

/*!
 * \brief The kind for a packet that should take 1 / `density` of a plain one's time.
 *
 * It is a plain packet unless `density` is 2 or 3 and the packet is long enough to gain.
 */
frame_kind packet_kind(size_t size, int density);

//! The first field of a frame, from which the size of the rest follows.
struct descriptor {
    static constexpr size_t wire_size = 7;

    frame_kind kind = frame_kind::burst;
    size_t protected_size = 0; //!< bytes of the header or the packet
    size_t payload_bits = 0;   //!< 0 in a packet

    bool within_limits() const;
};

enum class verdict { valid, corrupt, other_version };

bytes serialize(const descriptor& fields);
verdict parse_descriptor(const bytes& wire, descriptor& fields);

} // namespace gr::posterior::modem

#endif
