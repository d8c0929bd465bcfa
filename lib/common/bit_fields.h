// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_COMMON_BIT_FIELDS_H
#define INCLUDED_POSTERIOR_COMMON_BIT_FIELDS_H

#include "common/bit_packing.h"
#include <cstddef>
#include <cstdint>

// Fields of any number of bits, in a string that holds one bit to a byte.

namespace gr::posterior {

//! Appends the low \p count bits of \p value, the highest first.
inline void put_bits(bytes& out, uint64_t value, int count)
{
    while (count-- > 0) {
        out.push_back(value >> count & 1);
    }
}

//! Appends \p value ones, and then a zero unless the value is \p max.
inline void put_unary(bytes& out, int value, int max)
{
    out.insert(out.end(), value, 1);
    if (value < max) {
        out.push_back(0);
    }
}

//! Reads such fields from untrusted bits. Past their end it finds zeros.
class bit_reader
{
public:
    bit_reader(const uint8_t* bits, size_t size) : d_bits(bits), d_size(size) {}

    bool get_bit() { return d_used++ < d_size && d_bits[d_used - 1] != 0; }

    uint64_t get(int count)
    {
        uint64_t value = 0;
        while (count-- > 0) {
            value = 2 * value + get_bit();
        }
        return value;
    }

    int get_unary(int max)
    {
        int value = 0;
        while (value < max && get_bit()) {
            ++value;
        }
        return value;
    }

    //! How many bits were read, with those past the end.
    size_t used() const { return d_used; }

private:
    const uint8_t* d_bits;
    size_t d_size;
    size_t d_used = 0;
};

} // namespace gr::posterior

#endif
