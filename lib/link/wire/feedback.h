// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_LINK_WIRE_FEEDBACK_H
#define INCLUDED_POSTERIOR_LINK_WIRE_FEEDBACK_H

#include "common/bit_packing.h"
#include "link/wire/version.h"
#include <cstddef>
#include <cstdint>

// Feedback packets, as docs/protocol.md specifies them.

namespace gr::posterior::link {

enum class feedback_kind {
    answer, //!< to a data burst, or to a part of one
    accept, //!< to a hello: `link_id` is its nonce, and `sequence` the id of the new link
    refuse, //!< to a hello, whose nonce is in `link_id`, or to a link
    status, //!< to a poll; or unasked, to say that the receiver is busy
};

//! The argument of a refusal.
enum class refusal : uint32_t {
    mismatch,     //!< of the code or the version
    occupied,     //!< by another sender
    unknown_link, //!< the receiver has been restarted, or has ended the link
    given_up,     //!< unasked: the receiver has been stopped, or has failed
};

//! The argument of a status.
enum status_argument : uint32_t {
    busy,      //!< the receiver is alive, but its user is not taking data, or it computes
    not_begun, //!< nothing of the burst has come
    begun,     //!< plus the number of its symbols that have come
};

struct feedback {
    feedback_kind kind = feedback_kind::answer;
    int group = 0;
    int attempt = 0; //!< of the header that prompted this
    uint32_t link_id = 0;
    uint32_t sequence = 0;
    int version = wire_version; //!< with any other, only `link_id` has a meaning

    //! In an answer, the offset of its first symbol, or 1 for an end after which some of
    //! the stream is missing. In an accept, twice the receiver's timeout in milliseconds,
    //! plus 1 if the sender may fall silent. For the other kinds, see above.
    uint32_t argument = 0;

    //! Of an answer, one to a byte. Parsing yields the padding to a multiple of 8 too.
    bytes symbols;
    int soft_bits = 1; //!< of each symbol. Both ends know it, so it is not sent.
};

bytes serialize(const feedback& packet);

//! Fills `packet`, reusing its buffer, if the size and the CRC are right.
bool parse_feedback(const uint8_t* wire, size_t size, int soft_bits, feedback& packet);

} // namespace gr::posterior::link

#endif
