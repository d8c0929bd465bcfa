// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/session/lane_table.h"
#include <algorithm>

namespace gr::posterior::link {

lane_table::lane_table(const layout& layout, bool keeps_confirmed)
    : d_max_lanes(layout.lanes),
      d_max_burst(layout.max_burst),
      d_keeps_confirmed(keeps_confirmed)
{
}

bool lane_table::begin_burst(const std::vector<int>& rejected,
                             const tuned_code& code,
                             std::vector<lane>& confirmed)
{
    d_served = d_burst_length = 0;
    d_uses_code = false;
    d_lanes.insert(d_lanes.begin(), d_recalled.begin(), d_recalled.end());
    d_recalled.clear();

    auto rejection = rejected.begin();
    int place = 0;
    size_t kept = 0;
    for (lane l : d_lanes) {
        if (std::exchange(l.decided, false)) {
            const bool wrong = rejection != rejected.end() && *rejection == place;
            ++place;
            if (!wrong) {
                confirmed.push_back(l);
                if (!d_keeps_confirmed) {
                    release(l);
                }
                continue;
            }
            ++rejection;
        }
        if (!l.can_continue()) {
            begin(l, code);
            l.restarted = true;
        }
        if (d_served == kept && fits(l.length)) {
            serve(l);
        }
        d_lanes[kept++] = l;
    }
    d_lanes.resize(kept);
    return rejection == rejected.end();
}

void lane_table::recall(lane confirmed, int length)
{
    confirmed.disputed = true;
    confirmed.length = length;
    d_recalled.push_back(confirmed);
}

bool lane_table::has_room(const tuned_code& code) const
{
    return size() < d_max_lanes && d_served == size() && fits(code.first_block);
}

const lane& lane_table::add(uint64_t message, const tuned_code& code)
{
    lane l;
    l.message = message;
    if (d_free_slots.empty()) {
        l.slot = static_cast<int>(d_slots++);
    } else {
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

std::pair<size_t, size_t> lane_table::ending_in(size_t begin, size_t end) const
{
    const auto ended_by = [this](size_t symbols) -> size_t {
        const auto last = d_lanes.begin() + static_cast<ptrdiff_t>(d_served);
        return std::partition_point(d_lanes.begin(),
                                    last,
                                    [symbols](const lane& l) {
                                        return static_cast<size_t>(l.end) <= symbols;
                                    }) -
               d_lanes.begin();
    };
    return { ended_by(begin), ended_by(end) };
}

size_t lane_table::undecided() const
{
    return d_recalled.size() + std::count_if(d_lanes.begin(),
                                             d_lanes.end(),
                                             [](const lane& l) { return !l.decided; });
}

// The first block always does. If it is too long, the sender cuts the burst into parts.
bool lane_table::fits(int length) const
{
    return d_served == 0 ||
           (d_served < d_max_lanes && d_burst_length + length <= d_max_burst);
}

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
    l.end = static_cast<int>(d_burst_length);
    ++d_served;
}

} // namespace gr::posterior::link
