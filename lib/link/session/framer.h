// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_LINK_SESSION_FRAMER_H
#define INCLUDED_POSTERIOR_LINK_SESSION_FRAMER_H

#include "common/bit_packing.h"
#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <optional>

namespace gr::posterior::link {

constexpr size_t max_packet_size = size_t{ 1 } << 20;

/*!
 * \brief Queues payload and cuts it into messages of k bits.
 *
 * Messages hold payload alone. Boundaries travel in headers, so they cost no symbols, and
 * a wrong message that is not verified cannot shift what follows it.
 */
class framer
{
public:
    //! What one message took from the queue.
    struct cut {
        int bits = 0;               //!< without the filling
        size_t payload = 0;         //!< bytes that it completes
        std::optional<int> padding; //!< at a boundary: whole bytes of filling before it
    };

    static constexpr size_t max_queued_packets = 65536;
    static constexpr size_t max_queued_bytes = size_t{ 16 } << 20;

    //! A stream's queue has room for `messages` of k bits, and 64 KiB more.
    framer(int k, int messages) : d_k(k), d_stream_room(65536 + packed_size(k) * messages)
    {
    }

    // One framer takes a stream or packets, never both.

    //! Queues bytes of a stream, and returns how many there was room for.
    size_t add_stream(const uint8_t* data, size_t size);

    //! Queues a packet and returns null, or returns why it cannot.
    const char* add_packet(const uint8_t* data, size_t size);

    //! Says that nothing more will be added.
    void close() { d_closed = true; }
    bool closed() const { return d_closed; }

    size_t queued_bytes() const { return d_queue.size() - d_head; }
    size_t queued_packets() const { return d_packet_sizes.size(); }
    //! About how many messages the queue will make.
    size_t queued_messages() const
    {
        return std::max(queued_packets(), (8 * queued_bytes() + d_k - 1) / d_k);
    }

    bool has_partial_packet() const { return d_partial; }
    bool empty() const { return queued_bytes() == 0 && d_packet_sizes.empty(); }

    //! Writes what a message lacks after its first `known` bits, filled with zeros at the
    //! end of a packet or of the queue.
    cut take(uint8_t* message, int known = 0);

    //! Discards the rest of a packet of which some was taken. Returns whether there was
    //! one.
    bool drop_partial_packet();

private:
    void append(const uint8_t* data, size_t size);

    size_t d_k;
    size_t d_stream_room;
    bool d_closed = false;
    bytes d_queue;
    size_t d_head = 0;     //!< the first byte of d_queue that is not wholly taken
    size_t d_head_bit = 0; //!< bits taken of that byte
    std::deque<size_t> d_packet_sizes; //!< the first counts from d_head
    bool d_partial = false;
    bytes d_unpacked;
};

} // namespace gr::posterior::link

#endif
