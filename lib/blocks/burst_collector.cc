// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/burst_collector.h"
#include "blocks/burst_tags.h"
#include "link/wire/header.h"
#include <algorithm>

namespace gr::posterior {

template <class Item>
size_t burst_collector<Item>::take(const Item* items,
                                   size_t count,
                                   uint64_t offset,
                                   const std::vector<gr::tag_t>& tags)
{
    size_t done = 0;
    size_t strays = 0;
    for (auto tag = tags.begin(); tag != tags.end();) {
        const uint64_t here = tag->offset;
        pmt::pmt_t header;
        pmt::pmt_t length = pmt::PMT_NIL;
        pmt::pmt_t crossover = pmt::PMT_NIL;
        bool second_start = false;
        for (; tag != tags.end() && tag->offset == here; ++tag) {
            // Python's None is a null pointer, which no test of a type survives.
            const pmt::pmt_t value = tag->value ? tag->value : pmt::PMT_F;
            if (pmt::eq(tag->key, burst_tags::header())) {
                header = value;
            } else if (pmt::eq(tag->key, burst_tags::length())) {
                length = value;
            } else if (pmt::eq(tag->key, burst_tags::crossover())) {
                crossover = value;
            } else if (pmt::eq(tag->key, burst_tags::second_start())) {
                second_start = pmt::is_true(value);
            }
        }
        if (header) {
            strays += extend(items + done, here - offset - done);
            done = here - offset;
            begin(header, length, crossover);
            d_second_start = second_start;
        }
    }
    return strays + extend(items + done, count - done);
}

template <class Item>
void burst_collector<Item>::begin(const pmt::pmt_t& header,
                                  const pmt::pmt_t& length,
                                  const pmt::pmt_t& crossover)
{
    if (d_missing > 0) {
        finish();
    }
    d_header.clear();
    d_symbols.clear();
    if (pmt::is_u8vector(header) && pmt::length(header) <= link::max_header_size) {
        d_header = pmt::u8vector_elements(header);
    }
    d_crossover.reset();
    d_has_crossover_tag = !pmt::is_null(crossover);
    if (pmt::is_real(crossover)) {
        if (const double p = pmt::to_double(crossover); p >= 0 && p <= 0.5) {
            d_crossover = p;
        }
    }
    const long symbols = pmt::is_integer(length) ? pmt::to_long(length) : 0;
    if (symbols >= 1 && symbols <= link::layout::longest_max_burst) {
        d_missing = symbols;
        d_surplus = surplus::new_run;
    } else {
        d_surplus = surplus::unusable_burst;
        finish();
    }
}

//! Returns how many of the items are stray.
template <class Item>
size_t burst_collector<Item>::extend(const Item* items, size_t count)
{
    const size_t used = std::min(count, d_missing);
    d_symbols.insert(d_symbols.end(), items, items + used);
    d_missing -= used;
    if (used > 0 && d_missing == 0) {
        finish();
    }
    // The handler has already heard of an unusable burst.
    if (used == count || d_surplus == surplus::unusable_burst) {
        return 0;
    }
    d_stray_runs += d_surplus == surplus::new_run;
    d_surplus = surplus::same_run;
    return count - used;
}

template <class Item>
void burst_collector<Item>::finish()
{
    d_on_burst(d_header, d_symbols);
    d_missing = 0;
}

template class burst_collector<uint8_t>;
template class burst_collector<float>;

} // namespace gr::posterior
