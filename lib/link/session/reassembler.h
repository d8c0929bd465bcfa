// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_LINK_SESSION_REASSEMBLER_H
#define INCLUDED_POSTERIOR_LINK_SESSION_REASSEMBLER_H

#include "common/bit_packing.h"
#include "link/settings.h"
#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::posterior::link {

//! Puts accepted messages back in order and undoes the framer's work.
class reassembler
{
public:
    reassembler(int k, const layout& layout);

    //! Whether a message is inside the window and has not been announced.
    bool expects(uint64_t message) const;

    //! Notes that a message has started. It must be expected.
    void announce(uint64_t message);
    void mark_boundary(uint64_t message, int padding);

    //! Takes the k bits of an announced message.
    void accept(uint64_t message, const uint8_t* bits);

    //! Appends what is now in order: whole packets, or one piece of a stream.
    //! Returns false if a packet exceeds max_packet_size.
    bool release(std::vector<bytes>& out);

    //! Whether everything announced has been released.
    bool drained() const;

private:
    enum class status : uint8_t { expected, announced, accepted };
    struct entry {
        status state = status::expected;
        bool boundary = false;
        uint8_t padding = 0;
    };

    size_t index(uint64_t message) const { return message % d_entries.size(); }
    void append(const uint8_t* packed);

    size_t d_k;
    bool d_packets;
    std::vector<entry> d_entries; //!< a ring over the window
    bytes d_messages;             //!< the same ring, packed
    uint64_t d_next = 0;          //!< the oldest message not released
    size_t d_open = 0;            //!< announced and not released
    bytes d_partial;
    unsigned d_carry = 0; //!< its low d_carry_bits bits follow d_partial
    size_t d_carry_bits = 0;
};

} // namespace gr::posterior::link

#endif
