// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_LINK_SESSION_LANE_TABLE_H
#define INCLUDED_POSTERIOR_LINK_SESSION_LANE_TABLE_H

#include "link/session/code_table.h"
#include "link/settings.h"
#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::posterior::link {

//! One message in progress.
struct lane {
    uint64_t message = 0; //!< its place in the stream
    const tuned_code* code = nullptr;
    int slot = 0;    //!< which of the group's coders holds it, below layout::lanes
    int symbols = 0; //!< spent on this try; the coder is not started while 0
    int length = 0;  //!< of its next block; 0 once it is decided
    int offset = 0;  //!< of that block in the burst

    bool decided() const { return length == 0; }
    bool abandoned() const { return !decided() && symbols >= code->symbol_limit; }

    //! Records a round, after which the coder wants `next_length` symbols.
    void advance(int next_length)
    {
        symbols += length;
        length = next_length;
    }
};

/*!
 * \brief The messages of one group, oldest first, and where their blocks lie in a burst.
 *
 * Both ends keep a lane_table and change it by the same calls. That is why a header need
 * name neither lanes nor block lengths.
 */
class lane_table
{
public:
    explicit lane_table(const layout& layout);

    /*!
     * Begins a burst. Of the decided lanes, those whose places among them are in
     * `rejected` begin again with `code`, as abandoned lanes do; the others leave, and
     * are appended to `accepted`. Returns false if a place does not exist.
     */
    bool begin_burst(const std::vector<int>& rejected,
                     const tuned_code& code,
                     std::vector<lane>& accepted);

    //! Whether a new message may join this burst.
    bool has_room(const tuned_code& code) const;

    const lane& add(uint64_t message, const tuned_code& code);

    //! Takes the last block out of the burst again. Returns false if there is none.
    bool hold_last();

    //! The lanes [0, served()) have a block in this burst; the others wait.
    size_t served() const { return d_served; }
    size_t burst_length() const { return d_burst_length; }

    //! Whether any message took up the code that this burst names.
    bool uses_code() const { return d_uses_code; }

    size_t undecided() const;

    size_t size() const { return d_lanes.size(); }
    lane& operator[](size_t i) { return d_lanes[i]; }

private:
    bool fits(int length) const;
    void begin(lane& l, const tuned_code& code);
    void serve(lane& l);

    size_t d_max_lanes;
    size_t d_max_burst;
    std::vector<lane> d_lanes;
    std::vector<int> d_free_slots;
    size_t d_served = 0;
    size_t d_burst_length = 0;
    bool d_uses_code = false;
};

} // namespace gr::posterior::link

#endif
