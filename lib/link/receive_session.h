// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_LINK_RECEIVE_SESSION_H
#define INCLUDED_POSTERIOR_LINK_RECEIVE_SESSION_H

#include "code/message.h"
#include "link/feedback.h"
#include "link/header.h"
#include "link/reassembler.h"
#include "link/roster.h"

namespace gr::posterior::link {

struct receiver_counters {
    uint64_t bytes = 0;
    uint64_t messages = 0;
    uint64_t rounds = 0;
    uint64_t symbols = 0;
    uint64_t bursts = 0;
    uint64_t repeats = 0;
    uint64_t bad_bursts = 0;
    std::vector<float> confidence; //!< of a recent message, after each of its rounds
};

//! The messages of one link at its receiving end.
class receive_session
{
public:
    //! The references must outlive the session.
    receive_session(const layout& layout,
                    uint32_t link_id,
                    code_ladder& codes,
                    const lane_runner& run,
                    receiver_counters& counters);

    uint32_t link_id() const { return d_link_id; }

    //! Whether the header is that of its group's next burst, or of its last one.
    bool is_next(const data_header& header, const bytes& wire) const;
    bool is_repeat(const data_header& header, const bytes& wire) const;

    //! Decodes a next burst and returns null, or changes nothing and returns its fault.
    const char* decode(const data_header& header, const bytes& symbols);

    //! The answer to the last burst that the header's group decoded.
    const feedback& answer(const data_header& header);

    //! As reassembler::release().
    bool release(std::vector<bytes>& out) { return d_output.release(out); }

    //! Whether the stream has ended, with everything released.
    bool complete() const { return d_complete; }

private:
    struct group_state {
        explicit group_state(const layout& layout) : lanes(layout) {}
        roster lanes;
        std::vector<detail::message_decoder> coders;
        uint64_t start_mark = 0; //!< one past the last message that started here
        uint64_t decoded = 0;    //!< bursts
        feedback answer;
    };

    const char* plan(const group_state& g, const data_header& header);
    void announce(group_state& g, const data_header& header);
    void accept(const group_state& g, const lane& l);
    void trace(const group_state& g, const lane& l);

    layout d_layout;
    uint32_t d_link_id;
    code_ladder& d_codes;
    const lane_runner& d_run;
    receiver_counters& d_counters;
    std::vector<group_state> d_groups;
    reassembler d_output;
    bool d_complete = false;

    roster d_planned; //!< a group's roster as the header would leave it
    std::vector<lane> d_accepted;

    std::optional<uint64_t> d_traced;
    std::vector<float> d_trace;
};

} // namespace gr::posterior::link

#endif
