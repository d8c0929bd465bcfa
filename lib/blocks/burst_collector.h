// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_BLOCKS_BURST_COLLECTOR_H
#define INCLUDED_POSTERIOR_BLOCKS_BURST_COLLECTOR_H

#include "link/bits.h"
#include <functional>
#include <gnuradio/tags.h>

namespace gr::posterior {

//! Gathers tagged bursts from a stream that arrives in pieces.
class burst_collector
{
public:
    //! Gets each burst: short if the next one cut it off, empty if its tags are unusable.
    using handler =
        std::function<void(const link::bytes& header, const link::bytes& symbols)>;

    explicit burst_collector(handler on_burst) : d_on_burst(std::move(on_burst)) {}

    //! Takes `count` items, the first at `offset`, and their tags in order of offset.
    void take(const uint8_t* items,
              size_t count,
              uint64_t offset,
              const std::vector<gr::tag_t>& tags);

    //! Tells the handler whether its burst is short.
    bool is_cut() const { return d_missing > 0; }

private:
    void begin(const pmt::pmt_t& header, const pmt::pmt_t& length);
    void extend(const uint8_t* items, size_t count);
    void finish();

    handler d_on_burst;
    link::bytes d_header;
    link::bytes d_symbols;
    size_t d_missing = 0; //!< 0 between bursts, where items are ignored
};

} // namespace gr::posterior

#endif
