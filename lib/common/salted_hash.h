// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_COMMON_SALTED_HASH_H
#define INCLUDED_POSTERIOR_COMMON_SALTED_HASH_H

#include "common/bit_packing.h"
#include "common/word_math.h"
#include <cstdint>

namespace gr::posterior {

/*!
 * \brief A hash of messages, for telling a wrong one from the right one.
 *
 * It is not linear, as a CRC is. So a pattern of errors that passes with one salt has no
 * better chance with the next. It is no defence against an attacker.
 */
class salted_hash
{
public:
    explicit salted_hash(uint64_t salt) { add(salt); }

    void add(uint64_t word) { d_state = mix_bits((d_state + golden_step) ^ word); }

    //! Adds bits that are held one to a byte, 64 at a time.
    void add(const bytes& bits)
    {
        const auto count = static_cast<int>(bits.size());
        for (int first = 0; first < count; first += 64) {
            add(pack_word(&bits[first], count - first));
        }
    }

    uint64_t value(int bits) const { return d_state & low_mask(bits); }

private:
    uint64_t d_state = 0;
};

} // namespace gr::posterior

#endif
