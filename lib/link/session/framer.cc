// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/session/framer.h"
#include <algorithm>

namespace gr::posterior::link {

void framer::append(const uint8_t* data, size_t size)
{
    if (d_head >= queued_bytes()) {
        d_queue.erase(d_queue.begin(), d_queue.begin() + static_cast<ptrdiff_t>(d_head));
        d_head = 0;
    }
    d_queue.insert(d_queue.end(), data, data + size);
}

size_t framer::add_stream(const uint8_t* data, size_t size)
{
    size = std::min(size, d_stream_room - queued_bytes());
    append(data, size);
    return size;
}

const char* framer::add_packet(const uint8_t* data, size_t size)
{
    if (d_closed) {
        return "it came after the end of the source";
    }
    if (size > max_packet_size) {
        return "it is longer than 1 MiB";
    }
    if (queued_packets() >= max_queued_packets ||
        queued_bytes() + size > max_queued_bytes) {
        return "the queue is full (65536 PDUs or 16 MiB)";
    }
    append(data, size);
    d_packet_sizes.push_back(size);
    return nullptr;
}

framer::cut framer::take(uint8_t* message, int known)
{
    uint8_t* const bits = message + known;
    const size_t wanted = d_k - known;
    const bool in_packet = !d_packet_sizes.empty();
    const size_t left = in_packet ? d_packet_sizes.front() : queued_bytes();
    const size_t count = std::min(wanted, 8 * left - d_head_bit);

    d_unpacked.resize(d_head_bit + count);
    unpack_bits(d_queue.data() + d_head, d_unpacked.size(), d_unpacked.data());
    std::copy_n(d_unpacked.data() + d_head_bit, count, bits);
    std::fill(bits + count, bits + wanted, 0);

    cut result;
    result.bits = static_cast<int>(count);
    result.payload = (d_head_bit + count) / 8;
    d_head += result.payload;
    d_head_bit = (d_head_bit + count) % 8;
    if (in_packet ? result.payload == left : count < wanted) {
        result.padding = static_cast<int>((wanted - count) / 8);
    }
    if (in_packet) {
        d_partial = !result.padding;
        d_packet_sizes.front() -= result.payload;
        if (result.padding) {
            d_packet_sizes.pop_front();
        }
    }
    return result;
}

bool framer::drop_partial_packet()
{
    if (!d_partial) {
        return false;
    }
    d_head += d_packet_sizes.front();
    d_head_bit = 0;
    d_packet_sizes.pop_front();
    d_partial = false;
    return true;
}

} // namespace gr::posterior::link
