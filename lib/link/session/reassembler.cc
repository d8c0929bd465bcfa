// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/session/reassembler.h"
#include "link/session/framer.h"
#include <algorithm>
#include <utility>

namespace gr::posterior::link {

reassembler::reassembler(int k, const layout& layout)
    : d_k(k),
      d_packets(layout.packets),
      d_entries(layout.window()),
      d_messages(layout.window() * packed_size(k))
{
}

bool reassembler::expects(uint64_t message) const
{
    return message >= d_next && message - d_next < d_entries.size() &&
           d_entries[index(message)].state == status::expected;
}

void reassembler::announce(uint64_t message)
{
    d_entries[index(message)].state = status::announced;
    ++d_open;
}

void reassembler::mark_boundary(uint64_t message, int padding)
{
    entry& e = d_entries[index(message)];
    e.boundary = true;
    e.padding = static_cast<uint8_t>(padding);
}

void reassembler::accept(uint64_t message, const uint8_t* bits)
{
    const size_t i = index(message);
    d_entries[i].state = status::accepted;
    pack_bits(bits, d_k, &d_messages[i * packed_size(d_k)]);
}

bool reassembler::release(std::vector<bytes>& out)
{
    for (size_t i = index(d_next); d_entries[i].state == status::accepted;
         i = index(++d_next)) {
        const entry e = std::exchange(d_entries[i], {});
        --d_open;
        const size_t before = d_partial.size();
        append(&d_messages[i * packed_size(d_k)]);
        if (e.boundary) {
            const size_t added = d_partial.size() - before;
            d_partial.resize(d_partial.size() - std::min<size_t>(e.padding, added));
            d_carry_bits = 0;
        }
        if (d_packets && d_partial.size() > max_packet_size) {
            return false;
        }
        if (d_packets && e.boundary) {
            out.push_back(std::exchange(d_partial, {}));
        }
    }
    if (!d_packets && !d_partial.empty()) {
        out.push_back(std::exchange(d_partial, {}));
    }
    return true;
}

bool reassembler::drained() const
{
    return d_open == 0 && d_partial.empty() && d_carry_bits == 0;
}

void reassembler::append(const uint8_t* packed)
{
    if (d_k % 8 == 0) {
        d_partial.insert(d_partial.end(), packed, packed + d_k / 8);
        return;
    }
    for (size_t left = d_k; left > 0;) {
        const size_t count = std::min<size_t>(left, 8);
        left -= count;
        d_carry = d_carry << count | *packed++ >> (8 - count);
        d_carry_bits += count;
        if (d_carry_bits >= 8) {
            d_carry_bits -= 8;
            d_partial.push_back(static_cast<uint8_t>(d_carry >> d_carry_bits));
        }
    }
}

} // namespace gr::posterior::link
