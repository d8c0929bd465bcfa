// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_LINK_SENDER_H
#define INCLUDED_POSTERIOR_LINK_SENDER_H

#include "link/feedback.h"
#include "link/noise_meter.h"
#include "link/retry_timer.h"
#include "link/send_session.h"
#include <random>

namespace gr::posterior::link {

//! What crosses the forward channel in one go. It has at least one symbol.
struct burst {
    bytes header;
    bytes symbols;
};

struct sender_settings {
    link::layout layout{};
    link::station station{};
    bool track_p = false;
};

/*!
 * \brief The sending end of the protocol: opens a link, repeats what is not answered, and
 * tells when the link is dead.
 *
 * Call next_burst() whenever the channel can take one, after any other call, and at
 * deadline(). A stream ends with its link. Packets outlive it: those not yet started go
 * out on a new one.
 */
class sender
{
public:
    static constexpr size_t max_queued_packets = 65536;
    static constexpr size_t max_queued_bytes = size_t{ 16 } << 20;

    //! `seed` must differ from that of any earlier sender on the channel.
    //! \throws std::invalid_argument if a setting is out of range
    sender(std::shared_ptr<const detail::model> code,
           const sender_settings& settings,
           uint32_t seed,
           lane_runner run = run_serially);
    sender(const sender&) = delete;
    sender& operator=(const sender&) = delete;

    //! Queues bytes of a stream, and returns how many there was room for.
    size_t write(const uint8_t* data, size_t size);

    //! Queues a packet and returns null, or returns why it cannot.
    const char* write_packet(const uint8_t* data, size_t size);

    //! Says that nothing more will be written.
    void close() { d_closed = true; }

    //! Takes a feedback packet and returns null, or returns what is wrong with it.
    const char* receive(const uint8_t* wire, size_t size, seconds now);

    //! Says that no more feedback can come, which ends the link without a timeout.
    void lose_feedback();

    //! The burst to send now, if any. It is valid until the next call.
    const burst* next_burst(seconds now);

    //! In place of next_burst() while the channel takes nothing: notices a dead link.
    void tick(seconds now);

    //! When next_burst() may have something although nothing else has happened.
    seconds deadline() const;

    //! Whether the last burst has been handed out.
    bool finished() const { return d_phase == phase::finished; }

    //! Whether it has failed for good, and has at most a close left to send.
    bool given_up() const
    {
        return !d_end_acknowledged && (finished() || (d_phase == phase::closing &&
                                                      d_after_close == phase::finished));
    }

    //! Whether the receiver has acknowledged everything, and no link failed on the way.
    bool complete() const { return d_end_acknowledged && d_failure.empty(); }

    //! Why the latest link to fail did so, and how many have.
    const std::string& failure() const { return d_failure; }
    uint64_t failures() const { return d_failures; }

    const sender_counters& counters() const { return d_counters; }
    double measured_p() const { return d_noise.measured(); }
    seconds round_trip() const { return d_timer.round_trip(); }

private:
    enum class phase { idle, opening, open, closing, finished };

    //! A group's burst, kept until it is answered. A hello uses that of group 0.
    struct flight {
        bool pending = false;
        data_header header;
        bytes symbols;
        uint32_t sequence = 0;
        int repeats = 0;
        size_t load = 0;    //!< symbols in flight when it last went out
        uint64_t order = 0; //!< of its last try, among all bursts
        uint64_t first_order = 0;
        seconds timer_start = 0;
        bool timed = true; //!< whether its answer will tell the round trip
        std::array<seconds, last_attempt> sent{};
    };

    void open(seconds now);
    const burst* next_data(seconds now);
    bool waits_for_input(seconds now);
    void feed_growing_message(seconds now);
    const burst* launch(flight& f, seconds now);
    const burst* transmit(flight& f, seconds now);
    const burst* hand_out(const bytes& symbols);
    seconds retry_time(const flight& f) const;
    bool any_pending() const;

    const char* take_reply_to_hello(seconds now);
    const char* take_answer(seconds now);
    void land(flight& f, seconds now);
    void retune();
    void watch_quality(send_session::outcome outcome, seconds now);

    void fail(std::string reason);
    void drop_link();

    sender_settings d_settings;
    code_ladder d_codes;
    lane_runner d_run;
    std::mt19937 d_random;
    framer d_source;
    sender_counters d_counters;
    noise_meter d_noise;
    std::optional<int> d_level; //!< for new messages; none for the user's own code
    retry_timer d_timer;

    phase d_phase = phase::idle;
    phase d_after_close = phase::finished;
    bool d_closed = false;
    bool d_end_acknowledged = false;
    std::string d_failure;
    uint64_t d_failures = 0;

    uint32_t d_nonce = 0;
    uint32_t d_link_id = 0;
    std::unique_ptr<send_session> d_session; //!< exists while the link is open
    std::vector<flight> d_flights;
    size_t d_next_group = 0;
    seconds d_last_heard = 0;

    std::optional<seconds> d_starved_since;
    bool d_live_source;
    std::optional<seconds> d_stalled_since; //!< while a causal message gets no bits

    std::optional<seconds> d_noisy_since;
    std::optional<seconds> d_failing_since;
    uint64_t d_wrong_in_a_row = 0;

    feedback d_packet;
    burst d_burst;
};

} // namespace gr::posterior::link

#endif
