// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_LINK_FEEDBACK_H
#define INCLUDED_POSTERIOR_LINK_FEEDBACK_H

#include "link/fields.h"

// Feedback packets, as docs/protocol.md specifies them.

namespace gr::posterior::link {

enum class feedback_kind {
    answer, //!< the symbols of a data burst, as received
    accept, //!< to a hello: `link_id` is its nonce, and `sequence` the id of the new link
    refuse, //!< to a hello, whose nonce is in `link_id`
    busy,   //!< the receiver is alive, but its user is not taking data
};

struct feedback {
    feedback_kind kind = feedback_kind::answer;
    int group = 0;
    int attempt = 0; //!< of the burst that prompted this, for timing the round trip
    uint32_t link_id = 0;
    uint32_t sequence = 0;
    int version = wire_version;
    bytes symbols; //!< one to a byte; parsing yields the padding to a multiple of 8 too
};

bytes serialize(const feedback& packet);

//! Fills `packet`, reusing its buffer, if the size and the CRC are right.
bool parse_feedback(const uint8_t* wire, size_t size, feedback& packet);

} // namespace gr::posterior::link

#endif
