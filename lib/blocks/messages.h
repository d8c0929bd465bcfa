// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_BLOCKS_MESSAGES_H
#define INCLUDED_POSTERIOR_BLOCKS_MESSAGES_H

#include "link/wire/feedback.h"
#include <cstddef>
#include <cstdint>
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
pmt::pmt_t make_pdu(const bytes& data, const pmt::pmt_t& metadata = pmt::PMT_NIL);

pmt::pmt_t make_dict(std::initializer_list<std::pair<const char*, pmt::pmt_t>> entries);

//! The whole number up to `max` that metadata has for a key. Any PMT may be given.
std::optional<uint32_t> number_in(pmt::pmt_t dict,
                                  const pmt::pmt_t& key,
                                  uint32_t max,
                                  std::optional<uint32_t> if_absent = std::nullopt);

//! A dictionary with the packet's `soft_bits`, or an empty one for hard decisions.
pmt::pmt_t soft_bits_metadata(const link::feedback& packet);

//! The PDU on a decoder's `received` port.
pmt::pmt_t to_received(const link::feedback& packet);

bool is_received(const pmt::pmt_t& pdu);

//! Fills `packet` from such a PDU and returns null, or returns what is wrong with it.
const char* from_received(const pmt::pmt_t& pdu, link::feedback& packet);

} // namespace gr::posterior

#endif
