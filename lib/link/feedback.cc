// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/feedback.h"
#include "link/settings.h"

namespace gr::posterior::link {

namespace {
constexpr size_t prefix_size = 10;
constexpr size_t overhead = prefix_size + crc_size;
} // namespace

bytes serialize(const feedback& packet)
{
    const size_t payload = packed_size(packet.symbols.size());
    bytes out;
    out.reserve(overhead + payload);
    put(out, packet.version, 1);
    put(out, packet.group << 4 | packet.attempt << 2 | static_cast<int>(packet.kind), 1);
    put(out, packet.link_id, 4);
    put(out, packet.sequence, 4);
    out.resize(prefix_size + payload);
    pack(packet.symbols.data(), packet.symbols.size(), out.data() + prefix_size);
    put_crc(out);
    return out;
}

bool parse_feedback(const uint8_t* wire, size_t size, feedback& packet)
{
    if (size < overhead || size > overhead + packed_size(layout::longest_max_burst) ||
        !crc_matches(wire, size))
        return false;
    field_reader in(wire, prefix_size);
    packet.version = static_cast<int>(in.get(1));
    const uint32_t place = in.get(1);
    packet.group = static_cast<int>(place >> 4);
    packet.attempt = static_cast<int>(place >> 2 & 3);
    packet.kind = static_cast<feedback_kind>(place & 3);
    packet.link_id = in.get(4);
    packet.sequence = in.get(4);
    packet.symbols.resize(8 * (size - overhead));
    unpack(wire + prefix_size, packet.symbols.size(), packet.symbols.data());
    return true;
}

} // namespace gr::posterior::link
