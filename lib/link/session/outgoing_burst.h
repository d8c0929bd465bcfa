// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_LINK_SESSION_OUTGOING_BURST_H
#define INCLUDED_POSTERIOR_LINK_SESSION_OUTGOING_BURST_H

#include "common/bit_packing.h"
#include "link/wire/feedback.h"
#include "link/wire/header.h"
#include <algorithm>
#include <cstddef>
#include <cstdint>

namespace gr::posterior::link {

//! A group's burst at the sender, kept until all its parts are answered.
struct outgoing_burst {
    data_header header;
    bytes symbols;
    bytes received;        //!< as many of them as have been answered
    uint32_t sequence = 0; //!< of this burst, or of the next while none is under way
    bool under_way = false;

    size_t left() const { return symbols.size() - received.size(); }

    //! Whether an answer's offset and length could be those of a part of this burst.
    bool fits(const feedback& answer) const
    {
        const size_t offset = offset_of(answer);
        return offset % part_unit == 0 && offset <= received.size() &&
               answer.symbols.size() <= 8 * packed_size(symbols.size() - offset);
    }

    //! Takes an answer that fits. Returns whether it told anything new.
    bool absorb(const feedback& answer)
    {
        const size_t offset = offset_of(answer);
        const size_t end = std::min(offset + answer.symbols.size(), symbols.size());
        if (end <= received.size()) {
            return symbols.empty();
        }
        received.insert(received.end(),
                        &answer.symbols[received.size() - offset],
                        answer.symbols.data() + end - offset);
        return true;
    }

    size_t offset_of(const feedback& answer) const
    {
        return header.end ? 0 : answer.argument;
    }
};

} // namespace gr::posterior::link

#endif
