// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/session/lane_table.h"
#include <algorithm>

namespace gr::posterior::link {

static_assert(detail::model::max_block_length <= layout::shortest_max_burst,
              "the oldest message must always fit in a burst");

lane_table::lane_table(const layout& layout)
    : d_max_lanes(layout.lanes), d_max_burst(layout.max_burst)
{
}

bool lane_table::begin_burst(const std::vector<int>& rejected,
                             const tuned_code& code,
                             std::vector<lane>& accepted)
{
    d_served = d_burst_length = 0;
    d_uses_code = false;
    auto rejection = rejected.begin();
    int place = 0;
    size_t kept = 0;
    for (lane l : d_lanes) {
        if (l.decided()) {
            const bool wrong = rejection != rejected.end() && *rejection == place;
            ++place;
            if (!wrong) {
                accepted.push_back(l);
                d_free_slots.push_back(l.slot);
                continue;
            }
            ++rejection;
            begin(l, code);
        } else if (l.abandoned()) {
            begin(l, code);
        }
        if (d_served == kept && fits(l.length)) {
            serve(l);
        }
        d_lanes[kept++] = l;
    }
    d_lanes.resize(kept);
    return rejection == rejected.end();
}

bool lane_table::has_room(const tuned_code& code) const
{
    return size() < d_max_lanes && d_served == size() && fits(code.first_block);
}

const lane& lane_table::add(uint64_t message, const tuned_code& code)
{
    lane l;
    l.message = message;
    l.slot = static_cast<int>(size());
    if (!d_free_slots.empty()) {
        l.slot = d_free_slots.back();
        d_free_slots.pop_back();
    }
    begin(l, code);
    serve(l);
    return d_lanes.emplace_back(l);
}

bool lane_table::hold_last()
{
    if (d_served == 0) {
        return false;
    }
    d_burst_length -= d_lanes[--d_served].length;
    return true;
}

size_t lane_table::undecided() const
{
    return std::count_if(
        d_lanes.begin(), d_lanes.end(), [](const lane& l) { return !l.decided(); });
}

bool lane_table::fits(int length) const { return d_burst_length + length <= d_max_burst; }

void lane_table::begin(lane& l, const tuned_code& code)
{
    l.code = &code;
    l.symbols = 0;
    l.length = code.first_block;
    d_uses_code = true;
}

void lane_table::serve(lane& l)
{
    l.offset = static_cast<int>(d_burst_length);
    d_burst_length += l.length;
    ++d_served;
}

} // namespace gr::posterior::link
