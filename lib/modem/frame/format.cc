// SPDX-License-Identifier: GPL-3.0-or-later

#include "modem/frame/format.h"
#include "common/crc.h"
#include "common/fields.h"

namespace gr::posterior::modem {

frame_kind packet_kind(size_t size, int density)
{
    // Below this, density saves fewer symbols than the descriptor alone takes.
    constexpr size_t least_dense_size = 30;
    if (size < least_dense_size) {
        return frame_kind::packet;
    }
    switch (density) {
    case 2:
        return frame_kind::qpsk_packet;
    case 3:
        return frame_kind::punctured_packet;
    default:
        return frame_kind::packet;
    }
}

bool descriptor::within_limits() const
{
    if (kind != frame_kind::burst) {
        return protected_size <= max_packet_size && payload_bits == 0;
    }
    return protected_size <= max_header_size && payload_bits >= 1 &&
           payload_bits <= max_payload_bits;
}

bytes serialize(const descriptor& fields)
{
    bytes wire;
    put_integer(wire, format_version << 4 | static_cast<int>(fields.kind), 1);
    const size_t sizes = fields.kind == frame_kind::burst
                             ? fields.protected_size << 20 | (fields.payload_bits - 1)
                             : fields.protected_size;
    put_integer(wire, sizes, 4);
    append_crc<crc16>(wire);
    return wire;
}

verdict parse_descriptor(const bytes& wire, descriptor& fields)
{
    if (wire.size() != descriptor::wire_size ||
        !crc_matches<crc16>(wire.data(), wire.size())) {
        return verdict::corrupt;
    }
    if (wire[0] >> 4 != format_version) {
        return verdict::other_version;
    }
    const size_t sizes = field_reader(&wire[1], 4).get(4);
    switch (const auto kind = static_cast<frame_kind>(wire[0] & 0xf)) {
    case frame_kind::burst:
        fields = { kind, sizes >> 20, (sizes & 0xfffff) + 1 };
        break;
    case frame_kind::packet:
    case frame_kind::qpsk_packet:
    case frame_kind::punctured_packet:
        fields = { kind, sizes, 0 };
        break;
    default:
        return verdict::other_version;
    }
    return fields.within_limits() ? verdict::valid : verdict::corrupt;
}

} // namespace gr::posterior::modem
