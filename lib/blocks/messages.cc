// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/messages.h"
#include "link/settings.h"

namespace gr::posterior {

namespace {

struct received_keys {
    pmt::pmt_t kind = pmt::intern("kind");
    pmt::pmt_t group = pmt::intern("group");
    pmt::pmt_t attempt = pmt::intern("attempt");
    pmt::pmt_t link = pmt::intern("link");
    pmt::pmt_t sequence = pmt::intern("sequence");
};

const received_keys& keys()
{
    static const received_keys instance;
    return instance;
}

// pmt::dict_ref() throws on a list that is not made of pairs, so this walks it by hand.
std::optional<uint32_t> number_in(pmt::pmt_t dict, const pmt::pmt_t& key, uint32_t max)
{
    for (; pmt::is_pair(dict); dict = pmt::cdr(dict)) {
        const pmt::pmt_t entry = pmt::car(dict);
        if (!pmt::is_pair(entry) || !pmt::eq(pmt::car(entry), key))
            continue;
        const pmt::pmt_t value = pmt::cdr(entry);
        const bool whole =
            pmt::is_uint64(value) || (pmt::is_integer(value) && pmt::to_long(value) >= 0);
        if (whole && pmt::to_uint64(value) <= max)
            return pmt::to_uint64(value);
    }
    return std::nullopt;
}

} // namespace

std::optional<pdu_bytes> bytes_of(const pmt::pmt_t& pdu)
{
    if (!pdu || !pmt::is_pair(pdu) || !pmt::is_u8vector(pmt::cdr(pdu)))
        return std::nullopt;
    pdu_bytes result;
    result.data = pmt::u8vector_elements(pmt::cdr(pdu), result.size);
    return result;
}

pmt::pmt_t make_pdu(const link::bytes& data, const pmt::pmt_t& metadata)
{
    return pmt::cons(metadata, pmt::init_u8vector(data.size(), data));
}

pmt::pmt_t make_dict(std::initializer_list<std::pair<const char*, pmt::pmt_t>> entries)
{
    pmt::pmt_t dict = pmt::make_dict();
    for (const auto& [key, value] : entries)
        dict = pmt::dict_add(dict, pmt::intern(key), value);
    return dict;
}

pmt::pmt_t to_received(const link::feedback& packet)
{
    pmt::pmt_t dict = pmt::make_dict();
    const auto add = [&dict](const pmt::pmt_t& key, uint64_t value) {
        dict = pmt::dict_add(dict, key, pmt::from_uint64(value));
    };
    add(keys().kind, static_cast<int>(packet.kind));
    add(keys().group, packet.group);
    add(keys().attempt, packet.attempt);
    add(keys().link, packet.link_id);
    add(keys().sequence, packet.sequence);
    return make_pdu(packet.symbols, dict);
}

const char* from_received(const pmt::pmt_t& pdu, link::feedback& packet)
{
    const auto symbols = bytes_of(pdu);
    if (!symbols)
        return not_a_pdu;
    const pmt::pmt_t dict = pmt::car(pdu);
    const auto kind =
        number_in(dict, keys().kind, static_cast<int>(link::feedback_kind::busy));
    const auto group = number_in(dict, keys().group, link::layout::max_groups - 1);
    const auto attempt = number_in(dict, keys().attempt, link::last_attempt);
    const auto link_id = number_in(dict, keys().link, UINT32_MAX);
    const auto sequence = number_in(dict, keys().sequence, UINT32_MAX);
    if (!kind || !group || !attempt || !link_id || !sequence)
        return "its metadata is not that of a decoder's `received` port";
    if (symbols->size > link::layout::longest_max_burst)
        return "it is longer than any burst";
    if (!link::are_bits(symbols->data, symbols->size))
        return "it has a symbol other than 0 or 1";

    packet.kind = static_cast<link::feedback_kind>(*kind);
    packet.group = static_cast<int>(*group);
    packet.attempt = static_cast<int>(*attempt);
    packet.link_id = *link_id;
    packet.sequence = *sequence;
    packet.symbols.assign(symbols->data, symbols->data + symbols->size);
    return nullptr;
}

bool says_done(const pmt::pmt_t& message)
{
    return pmt::is_pair(message) && pmt::eq(pmt::car(message), pmt::intern("done")) &&
           !pmt::eqv(pmt::cdr(message), pmt::from_long(0));
}

} // namespace gr::posterior
