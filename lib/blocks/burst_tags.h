// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_BLOCKS_BURST_TAGS_H
#define INCLUDED_POSTERIOR_BLOCKS_BURST_TAGS_H

#include <pmt/pmt.h>

// The tags on the first item of a burst, as docs/blocks.md specifies them.

namespace gr::posterior::burst_tags {

//! The number of symbols, an integer of at least 1.
inline const pmt::pmt_t& length()
{
    static const pmt::pmt_t key = pmt::intern("packet_len");
    return key;
}

//! The header, a u8vector.
inline const pmt::pmt_t& header()
{
    static const pmt::pmt_t key = pmt::intern("header");
    return key;
}

//! Optional: the crossover probability that the sender measures, a real from 0 to 0.5.
inline const pmt::pmt_t& crossover()
{
    static const pmt::pmt_t key = pmt::intern("crossover");
    return key;
}

//! Optional: asks for a second start, unless its value is false.
inline const pmt::pmt_t& second_start()
{
    static const pmt::pmt_t key = pmt::intern("second_start");
    return key;
}

} // namespace gr::posterior::burst_tags

#endif
