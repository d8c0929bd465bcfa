// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/messages.h"
#include "code/channel/channel_model.h"
#include "common/bit_packing.h"
#include "link/settings.h"

namespace gr::posterior {

namespace {

struct received_keys {
    pmt::pmt_t kind = pmt::intern("kind");
    pmt::pmt_t group = pmt::intern("group");
    pmt::pmt_t attempt = pmt::intern("attempt");
    pmt::pmt_t link = pmt::intern("link");
    pmt::pmt_t sequence = pmt::intern("sequence");
    pmt::pmt_t argument = pmt::intern("argument");
    pmt::pmt_t soft_bits = pmt::intern("soft_bits");
};

const received_keys& keys()
{
    static const received_keys instance;
    return instance;
}

//! Python's None becomes a null pointer, on which every test of a PMT's type crashes.
bool holds_pair(const pmt::pmt_t& value) { return value && pmt::is_pair(value); }

} // namespace

// pmt::dict_ref() throws on a list that is not made of pairs, so this walks it by hand.
std::optional<uint32_t> number_in(pmt::pmt_t dict,
                                  const pmt::pmt_t& key,
                                  uint32_t max,
                                  std::optional<uint32_t> if_absent)
{
    for (; holds_pair(dict); dict = pmt::cdr(dict)) {
        const pmt::pmt_t entry = pmt::car(dict);
        if (!holds_pair(entry) || !pmt::eq(pmt::car(entry), key)) {
            continue;
        }
        const pmt::pmt_t value = pmt::cdr(entry);
        const bool whole = value && (pmt::is_uint64(value) || (pmt::is_integer(value) &&
                                                               pmt::to_long(value) >= 0));
        if (whole && pmt::to_uint64(value) <= max) {
            return pmt::to_uint64(value);
        }
        return std::nullopt;
    }
    return if_absent;
}

std::optional<pdu_bytes> bytes_of(const pmt::pmt_t& pdu)
{
    if (!holds_pair(pdu) || !pmt::cdr(pdu) || !pmt::is_u8vector(pmt::cdr(pdu))) {
        return std::nullopt;
    }
    pdu_bytes result;
    result.data = pmt::u8vector_elements(pmt::cdr(pdu), result.size);
    return result;
}

pmt::pmt_t make_pdu(const bytes& data, const pmt::pmt_t& metadata)
{
    return pmt::cons(metadata, pmt::init_u8vector(data.size(), data));
}

pmt::pmt_t make_dict(std::initializer_list<std::pair<const char*, pmt::pmt_t>> entries)
{
    pmt::pmt_t dict = pmt::make_dict();
    for (const auto& [key, value] : entries) {
        dict = pmt::dict_add(dict, pmt::intern(key), value);
    }
    return dict;
}

pmt::pmt_t soft_bits_metadata(const link::feedback& packet)
{
    const pmt::pmt_t none = pmt::make_dict();
    return packet.soft_bits == 1 ? none
                                 : pmt::dict_add(none,
                                                 keys().soft_bits,
                                                 pmt::from_uint64(packet.soft_bits));
}

pmt::pmt_t to_received(const link::feedback& packet)
{
    pmt::pmt_t dict = soft_bits_metadata(packet);
    const auto add = [&dict](const pmt::pmt_t& key, uint64_t value) {
        dict = pmt::dict_add(dict, key, pmt::from_uint64(value));
    };
    add(keys().kind, static_cast<int>(packet.kind));
    add(keys().group, packet.group);
    add(keys().attempt, packet.attempt);
    add(keys().link, packet.link_id);
    add(keys().sequence, packet.sequence);
    add(keys().argument, packet.argument);
    return make_pdu(packet.symbols, dict);
}

bool is_received(const pmt::pmt_t& pdu)
{
    return bytes_of(pdu) && number_in(pmt::car(pdu), keys().link, UINT32_MAX) &&
           number_in(pmt::car(pdu), keys().attempt, link::last_attempt);
}

const char* from_received(const pmt::pmt_t& pdu, link::feedback& packet)
{
    const auto symbols = bytes_of(pdu);
    if (!symbols) {
        return not_a_pdu;
    }
    const pmt::pmt_t dict = pmt::car(pdu);
    const auto kind =
        number_in(dict, keys().kind, static_cast<int>(link::feedback_kind::status));
    const auto group = number_in(dict, keys().group, link::layout::max_groups - 1);
    const auto attempt = number_in(dict, keys().attempt, link::last_attempt);
    const auto link_id = number_in(dict, keys().link, UINT32_MAX);
    const auto sequence = number_in(dict, keys().sequence, UINT32_MAX);
    const auto argument = number_in(dict, keys().argument, UINT32_MAX, 0);
    const auto soft_bits =
        number_in(dict, keys().soft_bits, detail::channel_model::max_soft_bits, 1)
            .value_or(0);
    if (soft_bits == 0 || !kind || !group || !attempt || !link_id || !sequence ||
        !argument) {
        return "its metadata is not that of a decoder's `received` port";
    }
    if (symbols->size > link::layout::longest_max_burst) {
        return "it is longer than any burst";
    }
    if (!fit_in_bits(symbols->data, symbols->size, static_cast<int>(soft_bits))) {
        return soft_bits == 1 ? "it has a symbol other than 0 or 1"
                              : "it has a symbol of more bits than its `soft_bits`";
    }

    packet.kind = static_cast<link::feedback_kind>(*kind);
    packet.group = static_cast<int>(*group);
    packet.attempt = static_cast<int>(*attempt);
    packet.soft_bits = static_cast<int>(soft_bits);
    packet.link_id = *link_id;
    packet.sequence = *sequence;
    packet.argument = *argument;
    packet.symbols.assign(symbols->data, symbols->data + symbols->size);
    return nullptr;
}

} // namespace gr::posterior
