// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_LINK_SESSION_OUTGOING_BURST_H
#define INCLUDED_POSTERIOR_LINK_SESSION_OUTGOING_BURST_H

#include "common/bit_packing.h"
#include "link/session/answers/answer_format.h"
#include "link/wire/header.h"
#include <cstddef>
#include <cstdint>
#include <optional>

namespace gr::posterior::link {

//! What the answers to the parts of a burst have said so far.
struct burst_answer {
    size_t end = 0; //!< of the symbols that they cover
    bytes symbols;  //!< the lanes' answers, one after another
    noise_sample noise;
    failed_checks failed;

    //! Takes the answer to the next part.
    void append(const part_answer& part, const bytes& answer)
    {
        end = part.end;
        symbols.insert(
            symbols.end(), answer.data() + part.first, answer.data() + part.last);
        noise += part.noise;
        failed |= part.failed;
    }
};

//! A group's burst at the sender, kept until all its parts are answered.
struct outgoing_burst {
    data_header header;
    bytes symbols;
    burst_answer answer;
    std::optional<size_t> arrived; //!< how many of them a poll has found at the receiver
    uint32_t sequence = 0; //!< of this burst, or of the next while none is under way
    bool under_way = false;

    size_t left() const { return symbols.size() - answer.end; }
};

} // namespace gr::posterior::link

#endif
