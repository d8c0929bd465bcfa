// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_BLOCKS_MESSAGES_H
#define INCLUDED_POSTERIOR_BLOCKS_MESSAGES_H

#include "link/feedback.h"
#include <initializer_list>
#include <optional>
#include <pmt/pmt.h>
#include <utility>

// Conversions between the link's types and the messages on the blocks' ports.

namespace gr::posterior {

//! The bytes of a PDU, valid for as long as the PDU is.
struct pdu_bytes {
    const uint8_t* data = nullptr;
    size_t size = 0;
};

constexpr const char* not_a_pdu = "it is not a pair of metadata and a vector of bytes";

std::optional<pdu_bytes> bytes_of(const pmt::pmt_t& pdu);
pmt::pmt_t make_pdu(const link::bytes& data, const pmt::pmt_t& metadata = pmt::PMT_NIL);

pmt::pmt_t make_dict(std::initializer_list<std::pair<const char*, pmt::pmt_t>> entries);

//! The PDU on a decoder's `received` port.
pmt::pmt_t to_received(const link::feedback& packet);

//! Fills `packet` from such a PDU and returns null, or returns what is wrong with it.
const char* from_received(const pmt::pmt_t& pdu, link::feedback& packet);

//! Whether a message on the `system` port says that a block upstream has finished.
bool says_done(const pmt::pmt_t& message);

} // namespace gr::posterior

#endif
