// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/framer.h"
#include <algorithm>

namespace gr::posterior::link {

void framer::add_stream(const uint8_t* data, size_t size)
{
    if (d_head >= queued_bytes()) {
        d_queue.erase(d_queue.begin(), d_queue.begin() + static_cast<ptrdiff_t>(d_head));
        d_head = 0;
    }
    d_queue.insert(d_queue.end(), data, data + size);
}

void framer::add_packet(const uint8_t* data, size_t size)
{
    add_stream(data, size);
    d_packet_sizes.push_back(size);
}

framer::cut framer::take(uint8_t* message, int known)
{
    uint8_t* const bits = message + known;
    const size_t wanted = d_k - known;
    const bool in_packet = !d_packet_sizes.empty();
    const size_t left = in_packet ? d_packet_sizes.front() : queued_bytes();
    const size_t count = std::min(wanted, 8 * left - d_head_bit);

    d_unpacked.resize(d_head_bit + count);
    unpack(d_queue.data() + d_head, d_unpacked.size(), d_unpacked.data());
    std::copy_n(d_unpacked.data() + d_head_bit, count, bits);
    std::fill(bits + count, bits + wanted, 0);

    cut result;
    result.bits = static_cast<int>(count);
    result.payload = (d_head_bit + count) / 8;
    d_head += result.payload;
    d_head_bit = (d_head_bit + count) % 8;
    if (in_packet ? result.payload == left : count < wanted)
        result.padding = static_cast<int>((wanted - count) / 8);
    if (in_packet) {
        d_partial = !result.padding;
        d_packet_sizes.front() -= result.payload;
        if (result.padding)
            d_packet_sizes.pop_front();
    }
    return result;
}

bool framer::drop_partial_packet()
{
    if (!d_partial)
        return false;
    d_head += d_packet_sizes.front();
    d_head_bit = 0;
    d_packet_sizes.pop_front();
    d_partial = false;
    return true;
}

} // namespace gr::posterior::link
