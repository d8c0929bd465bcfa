// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_COMMON_FIELDS_H
#define INCLUDED_POSTERIOR_COMMON_FIELDS_H

#include "common/bit_packing.h"
#include <cstddef>
#include <cstdint>

// The fields from which headers, feedback packets and frames are built.

namespace gr::posterior {

//! Appends a big-endian integer.
inline void put_integer(bytes& out, uint64_t value, int size)
{
    while (size-- > 0) {
        out.push_back(static_cast<uint8_t>(value >> (8 * size)));
    }
}

//! Appends an unsigned LEB128 integer.
inline void put_varint(bytes& out, uint64_t value)
{
    for (; value >= 0x80; value >>= 7) {
        out.push_back(static_cast<uint8_t>(value | 0x80));
    }
    out.push_back(static_cast<uint8_t>(value));
}

//! Reads fields from untrusted bytes. After any fault it yields zeros and is not ok().
class field_reader
{
public:
    field_reader(const uint8_t* data, size_t size) : d_next(data), d_left(size) {}

    uint32_t get(int size)
    {
        uint32_t value = 0;
        if (require(static_cast<size_t>(size) <= d_left)) {
            for (d_left -= size; size > 0; --size) {
                value = value << 8 | *d_next++;
            }
        }
        return value;
    }

    uint64_t get_varint(uint64_t max)
    {
        uint64_t value = 0;
        for (int shift = 0; require(shift < 63); shift += 7) {
            const uint64_t byte = get(1);
            value |= (byte & 0x7f) << shift;
            if (byte < 0x80) {
                require(byte > 0 || shift == 0); // each value has one form
                break;
            }
        }
        return require(value <= max) ? value : 0;
    }

    void skip(size_t size)
    {
        if (require(size <= d_left)) {
            d_next += size;
            d_left -= size;
        }
    }

    //! The left() bytes that have not been read.
    const uint8_t* next() const { return d_next; }

    bool require(bool condition) { return d_ok = d_ok && condition; }
    size_t left() const { return d_left; }
    bool ok() const { return d_ok; }
    bool ok_at_end() const { return d_ok && d_left == 0; }

private:
    const uint8_t* d_next;
    size_t d_left;
    bool d_ok = true;
};

} // namespace gr::posterior

#endif
