// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_BLOCKS_BURST_WRITER_H
#define INCLUDED_POSTERIOR_BLOCKS_BURST_WRITER_H

#include "blocks/burst_tags.h"
#include "common/bit_packing.h"
#include <algorithm>
#include <cstddef>
#include <cstring>
#include <deque>
#include <functional>
#include <optional>
#include <pmt/pmt.h>
#include <utility>
#include <vector>

namespace gr::posterior {

//! Writes tagged bursts to a block's output, in pieces of any size.
template <typename Item>
class burst_writer
{
public:
    //! Gets each tag, which belongs on the first item of the current output.
    using tagger = std::function<void(const pmt::pmt_t& key, const pmt::pmt_t& value)>;

    explicit burst_writer(tagger add_tag) : d_add_tag(std::move(add_tag)) {}

    //! Queues a burst of at least one item. The caller bounds the queue.
    void push(bytes header,
              std::vector<Item> items,
              std::optional<double> crossover = {},
              bool second_start = false)
    {
        d_bursts.push_back(
            { std::move(header), std::move(items), crossover, second_start });
    }

    //! Starts the first burst afresh, with its tags.
    void rewind() { d_written = 0; }

    bool empty() const { return d_bursts.empty(); }

    void clear()
    {
        d_bursts.clear();
        d_written = 0;
    }

    //! Forgets the first burst. Returns whether there was one.
    bool drop_first()
    {
        if (empty()) {
            return false;
        }
        d_bursts.pop_front();
        d_written = 0;
        return true;
    }

    //! The same, if part of it is written.
    bool drop_begun() { return d_written > 0 && drop_first(); }

    //! Writes as much of one burst as fits, and returns how many items that is.
    int write(void* out, int room)
    {
        if (empty()) {
            return 0;
        }
        const auto& [header, items, crossover, second_start] = d_bursts.front();
        if (d_written == 0) {
            d_add_tag(burst_tags::length(),
                      pmt::from_long(static_cast<long>(items.size())));
            d_add_tag(burst_tags::header(), pmt::init_u8vector(header.size(), header));
            if (crossover) {
                d_add_tag(burst_tags::crossover(), pmt::from_double(*crossover));
            }
            if (second_start) {
                d_add_tag(burst_tags::second_start(), pmt::PMT_T);
            }
        }
        const size_t count = std::min<size_t>(room, items.size() - d_written);
        std::memcpy(out, &items[d_written], count * sizeof(Item));
        d_written += count;
        if (d_written == items.size()) {
            d_bursts.pop_front();
            d_written = 0;
        }
        return static_cast<int>(count);
    }

private:
    struct burst {
        bytes header;
        std::vector<Item> items;
        std::optional<double> crossover;
        bool second_start;
    };

    tagger d_add_tag;
    std::deque<burst> d_bursts;
    size_t d_written = 0; //!< of the first
};

} // namespace gr::posterior

#endif
