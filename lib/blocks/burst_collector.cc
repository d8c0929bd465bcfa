// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/burst_collector.h"
#include "blocks/burst_tags.h"
#include "link/header.h"
#include <algorithm>

namespace gr::posterior {

void burst_collector::take(const uint8_t* items,
                           size_t count,
                           uint64_t offset,
                           const std::vector<gr::tag_t>& tags)
{
    size_t done = 0;
    for (auto tag = tags.begin(); tag != tags.end();) {
        const uint64_t here = tag->offset;
        pmt::pmt_t header;
        pmt::pmt_t length = pmt::PMT_NIL;
        for (; tag != tags.end() && tag->offset == here; ++tag) {
            if (pmt::eq(tag->key, burst_tags::header()))
                header = tag->value;
            else if (pmt::eq(tag->key, burst_tags::length()))
                length = tag->value;
        }
        if (header) {
            extend(items + done, here - offset - done);
            done = here - offset;
            begin(header, length);
        }
    }
    extend(items + done, count - done);
}

void burst_collector::begin(const pmt::pmt_t& header, const pmt::pmt_t& length)
{
    if (d_missing > 0)
        finish();
    d_header.clear();
    d_symbols.clear();
    if (pmt::is_u8vector(header) && pmt::length(header) <= link::max_header_size)
        d_header = pmt::u8vector_elements(header);
    const long symbols = pmt::is_integer(length) ? pmt::to_long(length) : 0;
    if (symbols >= 1 && symbols <= link::layout::longest_max_burst)
        d_missing = symbols;
    else
        finish();
}

void burst_collector::extend(const uint8_t* items, size_t count)
{
    count = std::min(count, d_missing);
    d_symbols.insert(d_symbols.end(), items, items + count);
    d_missing -= count;
    if (count > 0 && d_missing == 0)
        finish();
}

void burst_collector::finish()
{
    d_on_burst(d_header, d_symbols);
    d_missing = 0;
}

} // namespace gr::posterior
