// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_LINK_PACING_PATH_MODEL_H
#define INCLUDED_POSTERIOR_LINK_PACING_PATH_MODEL_H

#include "link/pacing/air_model.h"
#include "link/settings.h"
#include <cstddef>

namespace gr::posterior::link {

//! An amount of traffic. Either direction may be the slow one, and the answer to a
//! request can be far shorter or longer than its burst.
struct traffic {
    size_t symbols = 0;
    size_t answer_symbols = 0;
};

//! What the answer to one part of a burst showed.
struct path_sample {
    seconds round_trip = 0;
    seconds airtime = 0; //!< of the part and its answer, as far as that is known
    traffic load;        //!< in flight when it was sent, with its own
    seconds span = 0;    //!< since the first of those was sent: all have crossed in it
    bool is_probe = false;
};

/*!
 * \brief What the sender knows of the path to its receiver.
 *
 * As in RFC 9002, it has a smoothed round trip and its deviation. It differs in one way,
 * because a burst can take seconds to send. A round trip is taken to be
 *
 *     known airtime + latency + (time a symbol) * (symbols in flight)
 *
 * The last term covers queues, computing, and channels of unknown speed. From the model
 * follow the longest part that the path takes in good time, and the time in which an
 * answer is due. Everything in it expires.
 */
class path_model
{
public:
    //! The smallest part, which also serves to probe the latency.
    static constexpr size_t smallest_part = 8;

    //! \param endpoint with the shorter of the two ends' timeouts
    path_model(const endpoint_settings& endpoint, const air_model& air);

    //! Takes the round trip of a hello, before any other.
    void start(seconds round_trip, seconds airtime, seconds now);

    void measure(const path_sample& sample, seconds now);

    //! Shortens the longest part if none like it has been sent for long: the path may
    //! have changed.
    void expire(seconds now);

    //! Whether the next part should be the smallest, and go out with nothing before it.
    bool needs_probe() const { return d_needs_probe; }
    void ask_for_probe() { d_needs_probe = true; }
    void note_probe_sent() { d_needs_probe = false; }

    //! The most that one part and its answer may have.
    traffic longest_part() const;

    //! The symbols of that part, if the path's speed is what limits it. While it still
    //! grows, they are infinite, or what the radio is known to send in the same time.
    double proven_part() const;

    //! How long after its start an exchange is overdue, but for jitter.
    seconds due_after(seconds airtime, size_t load) const;

    //! That a load adds to a round trip, as measured.
    seconds time_of(size_t load) const;

    //! By how much a round trip may differ from that, by chance.
    seconds jitter() const { return 4 * d_deviation; }

    seconds latency() const { return d_latency; }
    seconds round_trip() const { return d_round_trip; }

    //! The round trip of the smallest exchange.
    seconds least_round_trip() const { return d_latency + d_air.smallest_exchange(); }

private:
    seconds room() const;
    seconds lifetime() const;
    double nominal_part() const;
    void measure_latency(const path_sample& sample, seconds now);
    void fit_part(const path_sample& sample, seconds now);

    endpoint_settings d_endpoint;
    air_model d_air;

    seconds d_latency = 0;
    seconds d_latency_seen = 0; //!< when a sample last agreed with it
    bool d_needs_probe = false;

    // Smoothed over the latest samples.
    seconds d_round_trip = 0;
    seconds d_queueing = 0; //!< what is left of it without airtime and latency
    double d_load = 1;
    seconds d_deviation = 0;

    // Of the longest part, in symbols.
    double d_part = smallest_part;
    double d_answer = smallest_part;
    double d_first_part = smallest_part; //!< which is safe without any sample
    double d_part_at_probe = 0;          //!< the longest since the latest probe
    seconds d_part_used = 0;             //!< when a load last came near it
    bool d_is_full = false;
};

} // namespace gr::posterior::link

#endif
