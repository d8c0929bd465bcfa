// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_BLOCKS_LATE_PDUS_H
#define INCLUDED_POSTERIOR_BLOCKS_LATE_PDUS_H

#include "blocks/messages.h"
#include "link/session/framer.h"
#include <cstddef>
#include <cstdint>
#include <gnuradio/basic_block.h>
#include <utility>
#include <vector>

namespace gr::posterior {

/*!
 * \brief What was posted to a message port after its block had finished.
 *
 * GNU Radio ends a block's sources of messages with the first that is done, and then
 * queues what the others send without a word. This counts those PDUs, and keeps them for
 * a next run as far as a sender would have room.
 */
class late_pdus
{
public:
    void collect(gr::basic_block& block, const pmt::pmt_t& port)
    {
        while (const pmt::pmt_t message = block.delete_head_nowait(port)) {
            const auto pdu = bytes_of(message);
            d_count += pdu.has_value();
            d_bytes += pdu ? pdu->size : 0;
            if (d_kept.size() <= link::framer::max_queued_packets &&
                d_bytes <= link::framer::max_queued_bytes) {
                d_kept.push_back(message);
            } else {
                d_discarded += pdu.has_value();
                d_ended = d_ended || pmt::eq(message, pmt::PMT_EOF);
            }
        }
    }

    uint64_t count() const { return d_count; }

    //! The messages to hand to the next run, and how many PDUs found no room among them.
    std::pair<std::vector<pmt::pmt_t>, uint64_t> release()
    {
        late_pdus taken = std::exchange(*this, {});
        if (taken.d_ended) {
            taken.d_kept.push_back(pmt::PMT_EOF);
        }
        return { std::move(taken.d_kept), taken.d_discarded };
    }

private:
    std::vector<pmt::pmt_t> d_kept;
    size_t d_bytes = 0;
    uint64_t d_count = 0;
    uint64_t d_discarded = 0;
    bool d_ended = false;
};

} // namespace gr::posterior

#endif
