// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_LINK_RECEIVER_H
#define INCLUDED_POSTERIOR_LINK_RECEIVER_H

#include "link/fault.h"
#include "link/pacing/turn_taker.h"
#include "link/session/code_table.h"
#include "link/session/receive_session.h"
#include "link/settings.h"
#include "link/wire/feedback.h"
#include "link/wire/header.h"
#include <cstdint>
#include <deque>
#include <memory>
#include <optional>
#include <random>
#include <string>
#include <vector>

namespace gr::posterior::link {

struct receiver_settings {
    link::endpoint_settings endpoint{};
    bool one_stream = true; //!< stop after one link, rather than wait for another sender
    int check_bits = full_check_bits;
    seconds turnaround = 0; //!< on one frequency: from a frame to its reply
};

/*!
 * \brief The receiving end of the protocol: grants links, tells its sender's bursts from
 * all others, and tells when the link is dead.
 */
class receiver
{
public:
    //! `seed` must differ from that of any earlier receiver on the channel.
    //! \throws std::invalid_argument if a setting is out of range
    receiver(std::shared_ptr<const detail::model> code,
             const receiver_settings& settings,
             uint32_t seed,
             lane_runner run = run_serially);
    receiver(const receiver&) = delete;
    receiver& operator=(const receiver&) = delete;

    //! Takes a burst, which may be anything at all. Call next_reply() after each.
    fault receive(const bytes& header, const channel_output& items, seconds now);

    //! The reply to send now, if any. It is valid until the next call.
    const feedback* next_reply(seconds now);

    //! When next_reply() will have something although nothing else has happened.
    seconds deadline() const { return d_next_reply ? d_turns.free_at() : never; }

    //! Released payload: whole packets, or pieces of a stream. The caller empties it.
    std::vector<bytes>& output() { return d_output; }

    //! Lets time pass. A dead link is noticed by the first call after its timeout.
    void tick(seconds now);

    //! Says that the caller could take no bursts until now, so the sender was not silent.
    void hold(seconds now) { d_last_heard = d_last_advance = now; }

    //! Says that the latest part took so long to decode. Once a burst is whole, the
    //! sender may take four times as long as all its parts did, and is silent meanwhile.
    void note_computing(seconds span);

    //! The packet that asks the sender to wait, if there is a link.
    std::optional<feedback> busy_packet() const;

    //! How often to send that: well within the timeouts of both ends.
    seconds busy_interval() const
    {
        return d_settings.endpoint.shortened_to(d_sender_timeout).busy_interval();
    }

    //! Says that some of the stream was lost after it was released. The link goes on, but
    //! neither end will call it complete.
    void note_loss(const std::string& reason);

    //! Ends the link, and tells the sender. It may follow an exception that has left a
    //! burst half decoded.
    void abort(const std::string& reason);

    //! Says that no more bursts will come.
    void close();

    //! Whether the one stream has ended, well or not.
    bool finished() const
    {
        return d_settings.one_stream && d_had_link && !d_session && !d_next_reply;
    }

    //! Whether all that the latest sender was offered has been released.
    bool complete() const { return d_ended && !d_lost; }

    //! Why the latest link to fail did so, and how many have.
    const std::string& failure() const { return d_failure; }
    uint64_t failures() const { return d_failures; }

    const receiver_counters& counters() const { return d_counters; }

private:
    //! A link that was granted, and opens when its first data burst comes.
    struct offer {
        uint32_t nonce;
        uint32_t link_id;
        link::layout layout;
        seconds timeout;
        seconds first_heard;
    };

    fault take_hello(const hello_header& hello, seconds now);
    fault take_data(const data_header& data,
                    const bytes& wire,
                    const channel_output& items,
                    seconds now);
    fault take_poll(const poll_header& poll, seconds now);
    void answer(bool is_progress, seconds now);
    void reply(feedback_kind kind, uint32_t link_id);
    void refuse(refusal reason, uint32_t link_id);
    bool is_free(seconds now) const;
    template <class Predicate>
    void take_up_offer(Predicate is_meant, seconds now);
    void end_link(const std::string& reason_if_cut);
    void note_refusal(const std::string& failure);

    receiver_settings d_settings;
    code_table d_codes;
    lane_runner d_run;
    std::mt19937 d_random;
    receiver_counters d_counters;

    std::deque<offer> d_offers;
    std::unique_ptr<receive_session> d_session;
    uint32_t d_nonce = 0; //!< of the session's hello
    seconds d_sender_timeout = 0;
    seconds d_last_heard = 0;
    seconds d_last_advance = 0; //!< of anything but a long run of repeats
    int d_repeats = 0;          //!< in a row
    seconds d_gap = 0;       //!< about the longest recent wait for a burst that was due
    seconds d_computing = 0; //!< for the parts of the latest burst
    seconds d_grace = 0; //!< by which the timeout is longer, while the sender computes
    bool d_had_link = false;
    bool d_ended = false;
    bool d_lost = false; //!< some of the latest stream is missing
    std::string d_failure;
    uint64_t d_failures = 0;

    turn_taker d_turns;
    feedback d_reply;
    const feedback* d_next_reply = nullptr; //!< that, or the session's answer
    std::vector<bytes> d_output;
};

} // namespace gr::posterior::link

#endif
