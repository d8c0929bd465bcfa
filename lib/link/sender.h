// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_LINK_SENDER_H
#define INCLUDED_POSTERIOR_LINK_SENDER_H

#include "link/diagnosis.h"
#include "link/fault.h"
#include "link/pacing/health_monitor.h"
#include "link/pacing/pacer.h"
#include "link/pacing/source_timer.h"
#include "link/pacing/turn_taker.h"
#include "link/session/code_table.h"
#include "link/session/framer.h"
#include "link/session/noise_tracker.h"
#include "link/session/outgoing_burst.h"
#include "link/session/send_session.h"
#include "link/settings.h"
#include "link/wire/feedback.h"
#include "link/wire/header.h"
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <random>
#include <string>
#include <vector>

namespace gr::posterior::link {

//! What crosses the forward channel in one go. It has at least one symbol.
struct burst {
    bytes header;
    bytes symbols;

    //! The channel as measured, if a modem may suit the frame to it.
    std::optional<double> crossover{};

    //! Whether losses make it worth sending the start of the frame twice.
    bool second_start = false;
};

struct sender_settings {
    link::layout layout{};
    link::endpoint_settings endpoint{};
    bool track_p = false;
    air_model air{};
    int check_bits = full_check_bits;
};

/*!
 * \brief The sending end of the protocol: opens and ends links, and passes bursts and
 * answers between the session and the channel.
 *
 * Call next_burst() whenever the channel can take one, after any other call, and at
 * deadline(). A stream ends with its link. Packets outlive it: those not yet started go
 * out on a new one.
 */
class sender
{
public:
    //! `seed` must differ from that of any earlier sender on the channel.
    //! \throws std::invalid_argument if a setting is out of range
    sender(std::shared_ptr<const detail::model> code,
           const sender_settings& settings,
           uint32_t seed,
           lane_runner run = run_serially);
    sender(const sender&) = delete;
    sender& operator=(const sender&) = delete;

    //! Queues bytes of a stream, and returns how many there was room for.
    size_t write(const uint8_t* data, size_t size)
    {
        return d_source.add_stream(data, size);
    }

    //! Queues a packet and returns null, or returns why it cannot.
    const char* write_packet(const uint8_t* data, size_t size);

    //! Says that nothing more will be written.
    void close();

    //! Says that some of what the source offered is lost. The link goes on, but neither
    //! end will call it complete.
    void note_loss(const std::string& reason);

    //! Ends the link for good, and tells the receiver. It may follow an exception that
    //! has left a burst half built.
    void abort(const std::string& reason);

    //! Takes a feedback packet, which may be anything at all.
    fault receive(const uint8_t* wire, size_t size, seconds now);

    //! Counts a message that was meant as feedback and is no packet at all.
    void note_bad_packet(const char* fault);

    //! Says that the modem has heard so many more packets that it could not read.
    void note_damaged(uint64_t packets) { d_silence.damaged += packets; }

    //! Says that no more feedback can come, which ends the link without a timeout.
    void lose_feedback();

    //! The burst to send now, if any. It is valid until the next call.
    const burst* next_burst(seconds now);

    //! In place of next_burst() while the channel takes nothing: notices a dead link.
    void tick(seconds now);

    //! When next_burst() may have something although nothing else has happened.
    seconds deadline(seconds now) const;

    bool has_messages_in_progress() const { return d_session && !d_session->drained(); }
    bool source_closed() const { return d_source.closed(); }

    //! Whether the receiver has answered the end of the stream.
    bool source_has_arrived() const { return d_end_acknowledged; }

    //! Whether the last burst has been handed out.
    bool finished() const { return d_phase == phase::finished; }

    //! Whether it has failed for good, and has at most a close left to send.
    bool given_up() const
    {
        return !d_end_acknowledged && (finished() || (d_phase == phase::closing &&
                                                      d_after_close == phase::finished));
    }

    //! Whether the receiver has everything that the source offered, and no link failed.
    bool complete() const { return d_end_acknowledged && d_failure.empty(); }

    //! Why the latest link to fail did so, and how many have.
    const std::string& failure() const { return d_failure; }
    uint64_t failures() const { return d_failures; }

    const sender_counters& counters() const { return d_counters; }
    double measured_p() const { return d_noise.measured(); }
    seconds round_trip() const { return d_pacer.path().round_trip(); }

private:
    enum class phase { idle, opening, open, closing, finished };

    const burst* open(seconds now);
    const burst* next_data(seconds now);
    bool waits_for_source(seconds now);
    start_conditions conditions() const;
    bool is_asleep() const;
    const burst* send_hello(seconds now);
    const burst* send_part(int group, seconds now);
    const burst* send_poll(const pacer::poll& due, seconds now);
    poll_header poll_about(int group) const;
    exchange prepare_part(outgoing_burst& whole, size_t size, bool may_be_short);
    exchange prepare_frame(bytes header, bool may_be_short);
    const burst* hand_out();

    fault take_reply_to_hello(seconds now);
    fault take_reply(seconds now);
    fault take_answer(seconds now);
    void await_accepts(seconds now);
    void take_status(seconds now);
    void take_refusal(seconds now);
    void finish_burst(int group, seconds now);

    void time_out(seconds now);
    std::optional<std::string> explain_slow_path() const;
    void reopen();
    void fail(std::string reason);
    void drop_link();

    sender_settings d_settings;
    code_table d_codes;
    lane_runner d_run;
    std::mt19937 d_random;
    framer d_source;
    std::optional<framer>
        d_unanswered; //!< the PDUs of a new or silent link, until it answers
    sender_counters d_counters;
    noise_tracker d_noise;
    turn_taker d_turns;
    pacer d_pacer;
    source_timer d_source_timer;
    health_monitor d_health;

    phase d_phase = phase::idle;
    phase d_after_close = phase::finished;
    bool d_end_acknowledged = false;
    bool d_may_sleep = false;
    bool d_lost = false; //!< some of what the source offered
    silence d_silence;   //!< what came in place of the receiver's replies
    seconds d_last_answer = 0;
    seconds d_listener_until = -never; //!< a second receiver is known to refuse our polls
    int d_reopenings = 0;              //!< since the last answer
    seconds d_refusal_time = never;    //!< for a timeout that the radio cannot meet
    seconds d_quiet_until = -never;    //!< a reply that is on its way should come first
    int d_hellos = 0;                  //!< whose replies may still come
    std::string d_failure;
    uint64_t d_failures = 0;

    uint32_t d_nonce = 0;
    uint32_t d_link_id = 0;
    std::unique_ptr<send_session> d_session; //!< exists while the link is open
    std::vector<outgoing_burst> d_bursts;    //!< by group
    int d_next_group = 0;

    feedback d_packet;
    burst d_burst;
};

} // namespace gr::posterior::link

#endif
