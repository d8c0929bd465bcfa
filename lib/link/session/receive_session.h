// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_LINK_SESSION_RECEIVE_SESSION_H
#define INCLUDED_POSTERIOR_LINK_SESSION_RECEIVE_SESSION_H

#include "code/message.h"
#include "link/session/answers/answer_format.h"
#include "link/session/code_table.h"
#include "link/session/lane_table.h"
#include "link/session/reassembler.h"
#include "link/session/verifier.h"
#include "link/settings.h"
#include "link/wire/feedback.h"
#include "link/wire/header.h"
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

namespace gr::posterior::link {

struct receiver_counters {
    uint64_t bytes = 0;
    uint64_t messages = 0;
    uint64_t rounds = 0;
    uint64_t symbols = 0;
    uint64_t bursts = 0;
    uint64_t repeats = 0;
    uint64_t bad_bursts = 0;
    uint64_t other_calls = 0;      //!< hellos for other addresses
    std::vector<float> confidence; //!< of a recent message, after each of its rounds
};

//! The messages of one link at its receiving end.
class receive_session
{
public:
    //! The references must outlive the session.
    receive_session(const layout& layout,
                    const verifier& verification,
                    uint32_t link_id,
                    code_table& codes,
                    const lane_runner& run,
                    receiver_counters& counters);

    uint32_t link_id() const { return d_link_id; }

    //! Whether the header is that of a group's latest burst or of its next one.
    bool owns(const data_header& header, const bytes& wire) const;

    //! Takes a part of such a burst, decodes the burst once it is whole, and returns
    //! null. Or it changes nothing and returns the fault.
    const char*
    take(const data_header& header, const bytes& wire, const channel_output& items);

    //! Replies to a poll, unless it is about neither the latest burst nor the next one.
    bool take(const poll_header& poll);

    //! Whether that part showed the sender to hear us, and was not a mere copy.
    bool advanced() const { return d_advanced; }

    //! The reply to what was last taken.
    feedback& answer() { return d_answer; }

    //! As reassembler::release().
    bool release(std::vector<bytes>& out) { return d_output.release(out); }

    //! Whether the stream has ended, with everything released.
    bool ended() const { return d_ended; }

    //! Whether the sender said with the end that it had lost some of its input.
    bool sender_lost_input() const { return d_sender_lost_input; }

    //! Whether no burst lacks a part.
    bool has_whole_bursts() const;

    //! Whether every message that has started has been released.
    bool drained() const { return d_output.drained(); }

    //! Whether the sender may be silent for any time.
    bool may_sleep() const
    {
        return d_layout.silent_when_idle && !d_ended && d_output.drained();
    }

private:
    struct group_state {
        lane_table lanes;
        std::unique_ptr<answer_writer> received; //!< what has come of the latest burst
        std::vector<std::unique_ptr<detail::message_decoder>> coders{};
        uint64_t start_mark = 0; //!< one past the last message that started here
        code_choice code{};
        uint64_t begun = 0;     //!< bursts
        size_t offset = 0;      //!< of the latest one's furthest part
        int attempt = 0;        //!< of the latest part
        failed_checks failed{}; //!< of its header
    };

    bool is_next(const data_header& header, const bytes& wire) const;
    const char* plan(const group_state& g, const data_header& header);
    void begin(group_state& g, const data_header& header);
    void write_answer(int group, int attempt, part_range part);
    void take_verdicts(group_state& g, const data_header& header);
    void decode(group_state& g, part_range fresh);
    void announce(group_state& g, const data_header& header);
    void accept(group_state& g, const lane& l);
    void trace(const group_state& g, const lane& l);
    void end_trace();

    layout d_layout;
    verifier d_verifier;
    uint32_t d_link_id;
    code_table& d_codes;
    const lane_runner& d_run;
    receiver_counters& d_counters;
    std::vector<group_state> d_groups;
    reassembler d_output;
    bool d_advanced = false;
    bool d_ended = false;
    bool d_sender_lost_input = false;
    feedback d_answer;

    lane_table d_planned; //!< a group's lane_table as the header would leave it
    std::vector<lane> d_confirmed;

    std::optional<uint64_t> d_traced;
    std::vector<float> d_trace;
};

} // namespace gr::posterior::link

#endif
