// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_LINK_WIRE_HEADER_H
#define INCLUDED_POSTERIOR_LINK_WIRE_HEADER_H

#include "common/bit_packing.h"
#include "link/settings.h"
#include "link/wire/version.h"
#include <cstddef>
#include <cstdint>
#include <optional>
#include <variant>
#include <vector>

// The headers of forward bursts, as docs/protocol.md specifies them.

namespace gr::posterior::link {

constexpr size_t max_header_size = 1024;

//! Asks a receiver for a link.
struct hello_header {
    int attempt = 0;
    int version = wire_version; //!< with any other, the fields after `nonce` are unknown
    int address = 0;
    uint32_t nonce = 0;
    link::layout layout;
    uint32_t fingerprint = 0; //!< of the code
    uint32_t timeout_ms = 0;
};

//! Boundaries of PDUs, or pauses of a stream, among the messages that start in a burst.
struct boundary_run {
    int span = 1;    //!< messages from the previous boundary, or the first start, to each
    int padding = 0; //!< whole bytes to drop before each
    int count = 1;
};

//! Describes one burst of an open link.
struct data_header {
    static constexpr size_t max_boundary_runs = 64;
    static constexpr size_t max_checks = 2;

    int group = 0;
    int attempt = 0;
    uint32_t sequence = 0; //!< within the group; it enters the CRC and is not sent
    size_t offset = 0; //!< of this part's first symbol. Only at 0 do the others count.
    bool end = false;  //!< the stream has no more messages
    bool incomplete = false; //!< with `end`: some of what the source offered was lost
    int starts = 0;          //!< new messages
    uint64_t skip = 0; //!< messages that other groups started since this one last did
    std::optional<code_choice> code; //!< for the group's messages that begin from now on
    std::vector<int> rejected; //!< ascending places among the last burst's decisions
    std::vector<boundary_run> boundaries;
    std::vector<uint32_t> checks; //!< over the decisions that it confirms, if in doubt

    // For a causal message, which starts before its last bit has come.
    std::optional<int> late_padding; //!< the group's newest message ends at a boundary
    bool hold = false;               //!< the last block of this burst is left out
};

//! Asks what has become of a part. Unlike a data header it names its link, so that a
//! receiver which does not know the link can say so.
struct poll_header {
    int attempt = 0;
    bool is_repeat = false; //!< the sender has heard nothing since its previous poll
    int group = 0;
    int address = 0;
    uint32_t link_id = 0;
    uint8_t sequence = 0; //!< its lowest byte
    size_t offset = 0;
    std::optional<size_t> length; //!< of the part, if its answer is to be sent again
};

//! The sender's last word. It gets no answer.
struct close_header {
};

using header = std::variant<hello_header, data_header, poll_header, close_header>;

bytes serialize(const hello_header& hello);
bytes serialize(const data_header& data, uint32_t link_id);
bytes serialize(const poll_header& poll);
bytes serialize(const close_header& close, uint32_t link_id);

//! Checks the form of any header, and the CRC of a hello or a poll. Other headers are not
//! to be believed until belongs_to() holds.
std::optional<header> parse_header(const bytes& wire);

//! The link id and the sequence number are not sent, but enter the CRC.
bool belongs_to(const bytes& wire, uint32_t link_id, uint32_t sequence);

} // namespace gr::posterior::link

#endif
