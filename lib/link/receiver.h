// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_LINK_RECEIVER_H
#define INCLUDED_POSTERIOR_LINK_RECEIVER_H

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
};

/*!
 * \brief The receiving end of the protocol: grants links, tells its sender's bursts from
 * all others, and tells when the link is dead.
 */
class receiver
{
public:
    //! What a burst came to. The pointers are valid until the next call.
    struct reaction {
        const feedback* reply = nullptr;
        const char* fault = nullptr; //!< why it was dropped, if it was
    };

    //! `seed` must differ from that of any earlier receiver on the channel.
    //! \throws std::invalid_argument if a setting is out of range
    receiver(std::shared_ptr<const detail::model> code,
             const receiver_settings& settings,
             uint32_t seed,
             lane_runner run = run_serially);
    receiver(const receiver&) = delete;
    receiver& operator=(const receiver&) = delete;

    //! Takes a burst, which may be anything at all.
    reaction receive(const bytes& header, const channel_output& items, seconds now);

    //! Released payload: whole packets, or pieces of a stream. The caller empties it.
    std::vector<bytes>& output() { return d_output; }

    //! Lets time pass. A dead link is noticed by the first call after its timeout.
    void tick(seconds now);

    //! Says that the caller could take no bursts until now, so the sender was not silent.
    void hold(seconds now) { d_last_heard = d_last_advance = now; }

    //! The packet that asks the sender to wait, if there is a link.
    std::optional<feedback> busy_packet() const;

    //! How often to send that: well within the timeouts of both ends.
    seconds busy_interval() const
    {
        return d_settings.endpoint.shortened_to(d_sender_timeout).time_scale() / 5;
    }

    //! Says that some of the stream was lost after it was released. The link goes on, but
    //! neither end will call it complete.
    void note_loss(const std::string& reason);

    //! Ends the link after an exception, which may have left a burst half decoded.
    void abort(const std::string& reason);

    //! Says that no more bursts will come.
    void close();

    //! Whether the one stream has ended, well or not.
    bool finished() const { return d_settings.one_stream && d_had_link && !d_session; }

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
    };

    reaction take_hello(const hello_header& hello, seconds now);
    reaction take_data(const data_header& data,
                       const bytes& wire,
                       const channel_output& items,
                       seconds now);
    const feedback* reply(feedback_kind kind, uint32_t link_id);
    bool is_free(seconds now) const;
    void take_up_offer(const bytes& wire, seconds now);
    void end_link(const std::string& reason_if_cut);
    void note_refusal(const std::string& failure);

    receiver_settings d_settings;
    code_table d_codes;
    lane_runner d_run;
    std::mt19937 d_random;
    receiver_counters d_counters;

    std::deque<offer> d_offers;
    std::unique_ptr<receive_session> d_session;
    seconds d_sender_timeout = 0;
    seconds d_last_heard = 0;
    seconds d_last_advance = 0; //!< of anything but a repeat
    bool d_had_link = false;
    bool d_ended = false;
    bool d_lost = false; //!< some of the latest stream is missing
    std::string d_failure;
    uint64_t d_failures = 0;

    feedback d_reply;
    std::vector<bytes> d_output;
};

} // namespace gr::posterior::link

#endif
