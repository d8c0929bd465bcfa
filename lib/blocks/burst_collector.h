// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_BLOCKS_BURST_COLLECTOR_H
#define INCLUDED_POSTERIOR_BLOCKS_BURST_COLLECTOR_H

#include "common/bit_packing.h"
#include <cstddef>
#include <cstdint>
#include <functional>
#include <gnuradio/tags.h>
#include <optional>
#include <utility>
#include <vector>

namespace gr::posterior {

//! Gathers tagged bursts from a stream that arrives in pieces.
template <class Item>
class burst_collector
{
public:
    //! Gets each burst: short if the next one cut it off, empty if its tags are unusable.
    using handler =
        std::function<void(const bytes& header, const std::vector<Item>& symbols)>;

    explicit burst_collector(handler on_burst) : d_on_burst(std::move(on_burst)) {}

    //! Takes `count` items, the first at `offset`, and their tags in order of offset.
    //! Returns how many are stray: in no burst, as on a path that drops tags.
    size_t take(const Item* items,
                size_t count,
                uint64_t offset,
                const std::vector<gr::tag_t>& tags);

    //! Forgets the burst in progress, whose rest will not come. Returns whether there was
    //! one.
    bool reset()
    {
        d_surplus = surplus::new_run;
        return std::exchange(d_missing, 0) > 0;
    }

    //! Whether a burst lacks items: the handler's, or else the one in progress.
    bool is_cut() const { return d_missing > 0; }

    //! Tells the handler its burst's crossover, if that tag was there and valid.
    std::optional<double> crossover() const { return d_crossover; }
    bool has_bad_crossover() const { return d_has_crossover_tag && !d_crossover; }
    bool wants_second_start() const { return d_second_start; }

    //! How many runs of stray items have begun, however take() divided them.
    uint64_t stray_runs() const { return d_stray_runs; }

private:
    //! What the items are that come while none is missing.
    enum class surplus { new_run, same_run, unusable_burst };

    void begin(const pmt::pmt_t& header,
               const pmt::pmt_t& length,
               const pmt::pmt_t& crossover);
    size_t extend(const Item* items, size_t count);
    void finish();

    handler d_on_burst;
    bytes d_header;
    std::vector<Item> d_symbols;
    size_t d_missing = 0; //!< 0 between bursts, where items are ignored
    std::optional<double> d_crossover;
    bool d_has_crossover_tag = false;
    bool d_second_start = false;
    surplus d_surplus = surplus::new_run;
    uint64_t d_stray_runs = 0;
};

} // namespace gr::posterior

#endif
