// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_LINK_SESSION_SEND_SESSION_H
#define INCLUDED_POSTERIOR_LINK_SESSION_SEND_SESSION_H

#include "code/message.h"
#include "link/session/code_table.h"
#include "link/session/framer.h"
#include "link/session/lane_table.h"
#include "link/session/outgoing_burst.h"
#include "link/session/start_policy.h"
#include "link/session/verifier.h"
#include "link/settings.h"
#include "link/wire/header.h"
#include <cstddef>
#include <cstdint>
#include <deque>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

namespace gr::posterior::link {

struct sender_counters {
    uint64_t bytes = 0;
    uint64_t messages = 0;
    uint64_t errors = 0;
    uint64_t rounds = 0;
    uint64_t symbols = 0;
    uint64_t header_bits = 0;
    uint64_t feedback_bits = 0;
    uint64_t bursts = 0;
    uint64_t retries = 0;
    uint64_t polls = 0;
    uint64_t bad_packets = 0;
    uint64_t dropped_pdus = 0;
};

/*!
 * \brief The messages of one link at its sending end: what each burst carries, and what
 * its answer means. It assumes that every burst is answered; the sender sees to that.
 */
class send_session
{
public:
    struct outcome {
        int correct = 0;
        int wrong = 0;
    };

    //! The references must outlive the session.
    send_session(const layout& layout,
                 const verifier& verification,
                 code_table& codes,
                 framer& source,
                 const lane_runner& run,
                 sender_counters& counters);

    //! Builds a group's next burst, which must have its sequence. Returns false if it
    //! tells the receiver nothing.
    bool compose(int group, const start_conditions& path, outgoing_burst& burst);

    //! About how long the answer to a part of that burst will be.
    size_t answer_size(int group, part_range part) const;

    //! Reads an answer to the next part of that burst, unless its length is wrong.
    std::optional<part_answer> read(const outgoing_burst& burst,
                                    const bytes& answer) const;

    //! Takes the answer to the whole of it.
    outcome absorb(int group, const burst_answer& answer);

    //! With a causal code, the newest message of a stream starts with the bits that there
    //! are, and grows. No other starts until it is full or cut short.
    bool growing() const { return d_growing.has_value(); }

    //! Gives that message what the source has. Returns whether there was anything.
    bool grow();

    //! Ends that message where it stands, at a boundary.
    void cut_short();

    //! Whether the receiver is known to have every message that was started.
    bool drained() const { return d_window.empty(); }

    bool has_delivered() const { return d_oldest > 0; }

    //! Packets wholly started that the receiver is not known to have released.
    size_t packets_in_doubt() const;

private:
    struct slot {
        std::unique_ptr<detail::message_encoder> coder;
        bytes bits;
        int known = 0;    //!< how many of them have come
        int supplied = 0; //!< and how many the coder has

        //! Readies the coder for the lane's next block.
        void prepare(const lane& l);
    };
    struct group_state {
        explicit group_state(lane_table empty) : lanes(std::move(empty)) {}
        lane_table lanes;
        std::vector<slot> slots;
        std::vector<int> rejected;       //!< for the next header
        std::vector<lane> confirmed;     //!< by the burst in flight
        uint64_t start_mark = 0;         //!< one past the last message that started here
        std::optional<int> late_padding; //!< for the next header
        double usual_length = 0;         //!< of its recent bursts
        bool is_full = false; //!< the latest had no room for all that was waiting
        code_choice code;     //!< that the receiver was last told
    };
    struct slot_address {
        int group;
        size_t slot;
    };
    struct open_message {
        uint8_t payload;
        bool boundary;
        bool finished;
    };

    size_t in_progress(const group_state& g) const;
    int groups_in_use(const start_conditions& path) const;
    size_t
    lanes_of(int group, const start_conditions& path, const tuned_code& code) const;
    bool should_leave_starts_to_others(int group,
                                       const start_conditions& path,
                                       const tuned_code& code) const;
    void start_messages(group_state& g,
                        const tuned_code& code,
                        const start_conditions& path,
                        size_t max_lanes,
                        data_header& header);
    bool lacks_bits(int group);
    outcome judge(group_state& g);
    void finish(uint64_t message);

    layout d_layout;
    verifier d_verifier;
    std::unique_ptr<answer_reader> d_reader;
    code_table& d_codes;
    framer& d_source;
    const lane_runner& d_run;
    sender_counters& d_counters;
    std::vector<group_state> d_groups;
    std::deque<open_message> d_window; //!< from the oldest unfinished message on
    uint64_t d_oldest = 0;
    std::optional<slot_address> d_growing;
};

} // namespace gr::posterior::link

#endif
