// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_TESTING_LINK_SIMULATION_H
#define INCLUDED_POSTERIOR_TESTING_LINK_SIMULATION_H

#include "link/receiver.h"
#include "link/sender.h"
#include "testing/trial.h"
#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <functional>
#include <map>
#include <memory>
#include <optional>
#include <random>
#include <utility>
#include <vector>

namespace gr::posterior::testing {

using link::seconds;

//! The chance of each fault, for every packet in one direction.
struct faults {
    double lose = 0;
    double delay = 0; //!< by up to 1 s, which also reorders
    double repeat = 0;
    double corrupt = 0;
    double cut = 0;
    double echo = 0; //!< also heard by the end that sent it, as if from the other

    static faults all(double chance)
    {
        return { chance, chance, chance, chance, chance, chance };
    }
};

//! One channel in each direction, shared by any number of ends, on a simulated clock.
class link_simulation
{
public:
    explicit link_simulation(uint64_t seed) : d_random(seed), d_noise(seed) {}

    double p = 0.11;
    bool soft = false; //!< the forward channel is BPSK of that crossover, and gives LLRs
    double spoil =
        0; //!< the chance that some of a burst's LLRs are NaN, or sure and wrong
    double symbol_rate = 250e3;
    seconds round_trip = 0.01; //!< besides the time that a burst itself takes
    size_t burst_overhead = 0; //!< symbols of air time, for a modem's preamble and header
    bool buffered =
        false; //!< bursts queue before the channel, which holds no sender back
    double back_rate = link::never;    //!< bits a second of feedback
    size_t back_overhead = 0;          //!< bits of air time for each packet
    size_t longest_forward = SIZE_MAX; //!< symbols; longer bursts are lost
    size_t longest_back = SIZE_MAX;    //!< bytes; longer packets are lost

    //! On one frequency: how long after sending an end still hears nothing.
    std::optional<seconds> deaf_time;

    //! Whether the forward channel loses a burst with this header.
    std::function<bool(const bytes&)> is_blocked;

    seconds stalled_until = 0; //!< the receivers' host does nothing before then
    bool says_busy = false;    //!< but for the timer that tells the sender so

    faults forward;
    faults back;

    // An end that a test removes or replaces has been killed.
    std::vector<std::unique_ptr<link::sender>> senders;
    std::vector<std::unique_ptr<link::receiver>> receivers;

    //! What a station would know of this channel.
    link::air_model air(int soft_bits) const;

    // These return the new end's place.
    size_t add_sender(const code& code, const link::sender_settings& settings = {});
    size_t add_receiver(const code& code, link::receiver_settings settings = {});

    //! Runs until `stop`, which may also feed senders, returns true. Returns false if
    //! `limit` passes first.
    bool run_until(const std::function<bool()>& stop, seconds limit);
    void run_for(seconds span);

    seconds now() const { return d_now; }
    //! When all that has been sent so far will have left both transmitters.
    seconds backlog_end() const
    {
        return std::max({ d_now, d_forward.free, d_back.free });
    }

    seconds air_time() const { return d_air_time; }
    uint64_t collisions() const { return d_collisions; }
    uint64_t air_symbols() const { return d_air_symbols; }
    size_t longest_burst() const { return d_longest_burst; }

    double uniform() { return static_cast<double>(d_random() >> 11) * 0x1p-53; }
    size_t below(size_t count) { return d_random() % count; }
    bytes random_bytes(size_t size);

private:
    struct packet {
        bool is_forward;
        bytes data; //!< a header or a feedback packet
        bytes symbols;
        std::vector<float> llrs{}; //!< in place of the symbols, once they have crossed
        seconds start = 0;         //!< of its time on the air
        seconds end = 0;
    };

    //! One direction of the channel, which carries one packet after another.
    struct medium {
        seconds free = 0;
        std::deque<std::pair<seconds, seconds>> recent; //!< times on the air

        seconds last_arrival = 0;

        //! Packets keep their order when the delay falls.
        seconds arrival(const packet& sent, seconds delay)
        {
            return last_arrival = std::max(last_arrival, sent.end + delay);
        }

        void carry(packet& sent, seconds earliest, seconds duration);
    };

    void transmit(const link::burst& burst);
    void answer(link::receiver& receiver);
    void send_back(const link::feedback& reply);
    bool collides(const packet& arrived) const;
    void propagate(const packet& sent, const faults& chances, seconds arrival);
    void deliver(const packet& arrived);

    std::mt19937_64 d_random;
    bit_source d_noise;
    std::multimap<seconds, packet> d_under_way;
    seconds d_now = 0;
    medium d_forward;
    medium d_back;
    uint64_t d_collisions = 0;
    uint64_t d_air_symbols = 0;
    seconds d_air_time = 0;
    size_t d_longest_burst = 0;
    size_t d_turn = 0;
    seconds d_next_busy = 0;
};

//! Writes a stream to a sender as it makes room, and then closes it.
class stream_feeder
{
public:
    stream_feeder(link::sender& sender, const bytes& data)
        : d_sender(sender), d_data(data)
    {
    }

    //! Writes what fits of the first `available` bytes. Returns whether the sender is
    //! done.
    bool operator()(size_t available = SIZE_MAX)
    {
        available = std::min(available, d_data.size());
        d_written += d_sender.write(d_data.data() + d_written, available - d_written);
        if (d_written == d_data.size()) {
            d_sender.close();
        }
        return d_sender.finished();
    }

private:
    link::sender& d_sender;
    const bytes& d_data;
    size_t d_written = 0;
};

//! Everything that a receiver has released, as one stream.
bytes joined(const std::vector<bytes>& pieces);

} // namespace gr::posterior::testing

#endif
