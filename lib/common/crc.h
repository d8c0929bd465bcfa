// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_COMMON_CRC_H
#define INCLUDED_POSTERIOR_COMMON_CRC_H

#include "common/bit_packing.h"
#include "common/fields.h"
#include <boost/crc.hpp>
#include <cstddef>
#include <cstdint>

namespace gr::posterior {

//! Polynomial 0x1021, starting at 0xffff, neither reflected nor inverted.
struct crc16 : boost::crc_optimal<16, 0x1021, 0xffff> {
    static constexpr size_t size = 2;
};

//! That of IEEE 802.3 and zlib.
struct crc32 : boost::crc_32_type {
    static constexpr size_t size = 4;
};

//! The CRC of `unsent`, which both ends know, followed by the data.
template <class Crc>
uint32_t crc_of(const uint8_t* data, size_t size, const bytes& unsent = {})
{
    Crc crc;
    crc.process_bytes(unsent.data(), unsent.size());
    crc.process_bytes(data, size);
    return crc.checksum();
}

template <class Crc>
void append_crc(bytes& data, const bytes& unsent = {})
{
    put_integer(data, crc_of<Crc>(data.data(), data.size(), unsent), Crc::size);
}

//! Whether the data ends in the CRC of the rest.
template <class Crc>
bool crc_matches(const uint8_t* data, size_t size, const bytes& unsent = {})
{
    if (size < Crc::size) {
        return false;
    }
    size -= Crc::size;
    return crc_of<Crc>(data, size, unsent) ==
           field_reader(data + size, Crc::size).get(Crc::size);
}

} // namespace gr::posterior

#endif
