// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_LINK_SESSION_LANE_TABLE_H
#define INCLUDED_POSTERIOR_LINK_SESSION_LANE_TABLE_H

#include "code/message.h"
#include "link/session/code_table.h"
#include "link/settings.h"
#include <cstddef>
#include <cstdint>
#include <utility>
#include <vector>

namespace gr::posterior::link {

//! One message in progress.
struct lane {
    uint64_t message = 0; //!< its place in the stream
    const tuned_code* code = nullptr;
    int slot = 0;    //!< which of the group's coders holds it
    int symbols = 0; //!< spent on this try; the coder is not started while 0
    int length = 0;  //!< of its next block; 0 if there can be none
    int offset = 0;  //!< of its block in this burst
    int end = 0;     //!< and of the symbol after that block

    bool decided = false; //!< the latest answer named a decision, which awaits a verdict
    bool restarted = false; //!< this is not its first try
    bool disputed = false;  //!< a check that confirmed it has failed

    //! Whether the message can go on, unless its decision is confirmed.
    bool can_continue() const { return length > 0 && symbols < code->symbol_limit; }

    //! Starts a coder on this try.
    void start(detail::message_end& coder) const
    {
        restarted ? coder.restart(code->model) : coder.start(code->model);
    }

    //! Records a round, once the coder has given or taken its answer.
    void advance(const detail::message_end& coder)
    {
        symbols += length;
        length = coder.block_length();
        decided = coder.decided();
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
    //! \param keeps_confirmed whether a confirmed lane keeps its slot until it is
    //! released
    //!        or recalled
    lane_table(const layout& layout, bool keeps_confirmed);

    /*!
     * Begins a burst. Of the decided lanes, those whose places among them are not in
     * `rejected` leave, and are appended to `confirmed`. A lane that stays and cannot
     * continue begins again with `code`. Returns false if a place does not exist.
     */
    bool begin_burst(const std::vector<int>& rejected,
                     const tuned_code& code,
                     std::vector<lane>& confirmed);

    //! Gives up the slot of a confirmed lane that was kept.
    void release(const lane& confirmed) { d_free_slots.push_back(confirmed.slot); }

    //! Takes such a lane back at the head of the next burst, with a block of `length`.
    void recall(lane confirmed, int length);

    //! Whether a new message may join this burst.
    bool has_room(const tuned_code& code) const;

    const lane& add(uint64_t message, const tuned_code& code);

    //! Takes the last block out of the burst again. Returns false if there is none.
    bool hold_last();

    //! The lanes [0, served()) have a block in this burst; the others wait.
    size_t served() const { return d_served; }
    size_t burst_length() const { return d_burst_length; }

    //! The lanes [first, second) have the blocks that end in the symbols [begin, end).
    std::pair<size_t, size_t> ending_in(size_t begin, size_t end) const;

    //! Whether any message took up the code that this burst names.
    bool uses_code() const { return d_uses_code; }

    size_t undecided() const;

    //! Every lane's slot is below this, which is at most twice layout::lanes.
    size_t slots() const { return d_slots; }

    size_t size() const { return d_lanes.size(); }
    lane& operator[](size_t i) { return d_lanes[i]; }
    const lane& operator[](size_t i) const { return d_lanes[i]; }

private:
    bool fits(int length) const;
    void begin(lane& l, const tuned_code& code);
    void serve(lane& l);

    size_t d_max_lanes;
    size_t d_max_burst;
    bool d_keeps_confirmed;
    std::vector<lane> d_lanes;
    std::vector<lane> d_recalled;
    std::vector<int> d_free_slots;
    size_t d_slots = 0;
    size_t d_served = 0;
    size_t d_burst_length = 0;
    bool d_uses_code = false;
};

} // namespace gr::posterior::link

#endif
