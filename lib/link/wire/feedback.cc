// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/wire/feedback.h"
#include "common/crc.h"
#include "common/fields.h"
#include "link/settings.h"

namespace gr::posterior::link {

bytes serialize(const feedback& packet)
{
    const size_t plane_size = packed_size(packet.symbols.size());
    bytes out;
    out.reserve(20 + packet.soft_bits * plane_size);
    put_integer(out, packet.version, 1);
    put_integer(
        out, packet.group << 4 | packet.attempt << 2 | static_cast<int>(packet.kind), 1);
    put_integer(out, packet.link_id, 4);
    put_integer(out, packet.sequence, 4);
    put_varint(out, packet.argument);
    for (int plane = 0; plane < packet.soft_bits; ++plane) {
        out.resize(out.size() + plane_size);
        pack_bits(packet.symbols.data(),
                  packet.symbols.size(),
                  out.data() + out.size() - plane_size,
                  plane);
    }
    append_crc<crc32>(out);
    return out;
}

bool parse_feedback(const uint8_t* wire, size_t size, int soft_bits, feedback& packet)
{
    if (!crc_matches<crc32>(wire, size)) {
        return false;
    }
    field_reader in(wire, size - crc32::size);
    packet.version = static_cast<int>(in.get(1));
    const uint32_t packed = in.get(1);
    packet.group = static_cast<int>(packed >> 4);
    packet.attempt = static_cast<int>(packed >> 2 & 3);
    packet.kind = static_cast<feedback_kind>(packed & 3);
    packet.link_id = in.get(4);
    if (packet.version != wire_version) {
        return in.ok();
    }
    packet.sequence = in.get(4);
    packet.argument = static_cast<uint32_t>(in.get_varint(UINT32_MAX));
    const size_t plane_size = in.left() / soft_bits;
    if (!in.ok() || in.left() % soft_bits != 0 ||
        plane_size > packed_size(layout::longest_max_burst)) {
        return false;
    }
    const uint8_t* const planes = wire + size - crc32::size - in.left();
    packet.soft_bits = soft_bits;
    packet.symbols.resize(8 * plane_size);
    for (int plane = 0; plane < soft_bits; ++plane) {
        unpack_bits(planes + plane * plane_size,
                    packet.symbols.size(),
                    packet.symbols.data(),
                    plane);
    }
    return true;
}

} // namespace gr::posterior::link
