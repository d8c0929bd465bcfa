// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_LINK_FIELDS_H
#define INCLUDED_POSTERIOR_LINK_FIELDS_H

#include "link/bits.h"
#include <boost/crc.hpp>

// The fields from which headers and feedback packets are built.

namespace gr::posterior::link {

constexpr int wire_version = 1;
constexpr size_t crc_size = 4;

//! Tries of one burst are numbered up to this; later ones repeat the number.
constexpr int last_attempt = 3;

//! Appends a big-endian integer.
inline void put(bytes& out, uint64_t value, int size)
{
    while (size-- > 0)
        out.push_back(static_cast<uint8_t>(value >> (8 * size)));
}

//! Appends an unsigned LEB128 integer.
inline void put_varint(bytes& out, uint64_t value)
{
    for (; value >= 0x80; value >>= 7)
        out.push_back(static_cast<uint8_t>(value | 0x80));
    out.push_back(static_cast<uint8_t>(value));
}

//! The CRC-32 of `unsent`, which both ends know, followed by the data.
inline uint32_t crc_of(const uint8_t* data, size_t size, const bytes& unsent = {})
{
    boost::crc_32_type crc;
    crc.process_bytes(unsent.data(), unsent.size());
    crc.process_bytes(data, size);
    return crc.checksum();
}

inline void put_crc(bytes& out, const bytes& unsent = {})
{
    put(out, crc_of(out.data(), out.size(), unsent), crc_size);
}

inline bool crc_matches(const uint8_t* data, size_t size, const bytes& unsent = {})
{
    return size >= crc_size && crc_of(data, size - crc_size, unsent) ==
                                   boost::endian::load_big_u32(data + size - crc_size);
}

//! Reads fields from untrusted bytes. After any fault it yields zeros and is not ok().
class field_reader
{
public:
    field_reader(const uint8_t* data, size_t size) : d_next(data), d_left(size) {}

    uint32_t get(int size)
    {
        uint32_t value = 0;
        if (require(static_cast<size_t>(size) <= d_left))
            for (d_left -= size; size > 0; --size)
                value = value << 8 | *d_next++;
        return value;
    }

    uint64_t get_varint(uint64_t max)
    {
        uint64_t value = 0;
        for (int shift = 0; require(shift < 63); shift += 7) {
            const uint64_t byte = get(1);
            value |= (byte & 0x7f) << shift;
            if (byte < 0x80)
                break;
        }
        return require(value <= max) ? value : 0;
    }

    bool require(bool condition) { return d_ok = d_ok && condition; }
    bool ok() const { return d_ok; }
    bool ok_at_end() const { return d_ok && d_left == 0; }

private:
    const uint8_t* d_next;
    size_t d_left;
    bool d_ok = true;
};

} // namespace gr::posterior::link

#endif
