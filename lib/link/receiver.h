// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_LINK_RECEIVER_H
#define INCLUDED_POSTERIOR_LINK_RECEIVER_H

#include "link/receive_session.h"
#include <deque>
#include <random>

namespace gr::posterior::link {

struct receiver_settings {
    link::station station{};
    bool one_stream = true; //!< stop after one link, rather than wait for another sender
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
    reaction receive(const bytes& header, const bytes& symbols, seconds now);

    //! Released payload: whole packets, or pieces of a stream. The caller empties it.
    std::vector<bytes>& output() { return d_output; }

    //! Lets time pass. A dead link is noticed by the first call after its timeout.
    void tick(seconds now);

    //! In place of tick() while the caller cannot take bursts: asks the sender to wait.
    const feedback* hold(seconds now);

    //! Says that no more bursts will come.
    void close();

    //! Whether the one stream has ended, well or not.
    bool finished() const { return d_settings.one_stream && d_had_link && !d_session; }

    //! Whether the latest stream has been released to its end.
    bool complete() const { return d_complete; }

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
    };

    reaction take_hello(const hello_header& hello, seconds now);
    reaction take_data(const data_header& data,
                       const bytes& wire,
                       const bytes& symbols,
                       seconds now);
    const feedback* reply(feedback_kind kind, uint32_t link_id);
    bool is_free(seconds now) const;
    void take_up_offer(const bytes& wire, seconds now);
    void end_link(const std::string& reason_if_cut);
    void note_refusal(const std::string& failure);

    receiver_settings d_settings;
    code_ladder d_codes;
    lane_runner d_run;
    std::mt19937 d_random;
    receiver_counters d_counters;

    std::deque<offer> d_offers;
    std::unique_ptr<receive_session> d_session;
    seconds d_last_heard = 0;
    bool d_had_link = false;
    bool d_complete = false;
    std::string d_failure;
    uint64_t d_failures = 0;

    feedback d_reply;
    std::vector<bytes> d_output;
};

} // namespace gr::posterior::link

#endif
