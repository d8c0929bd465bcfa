// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_LINK_SETTINGS_H
#define INCLUDED_POSTERIOR_LINK_SETTINGS_H

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <limits>
#include <optional>

namespace gr::posterior::link {

//! A time, or a span of it, on any clock that never runs backwards.
using seconds = double;
constexpr seconds never = std::numeric_limits<seconds>::infinity();

//! What the sender chooses for a link and tells the receiver.
struct layout {
    static constexpr int max_lanes = 4096;
    static constexpr int max_groups = 16;
    static constexpr int max_total_lanes = 16384;
    static constexpr int shortest_max_burst = 1024;
    static constexpr int longest_max_burst = 1 << 20;

    int lanes = 128;
    int groups = 1;
    int max_burst = 65536;
    bool verify = true;
    bool packets = false;          //!< boundaries mean PDUs, not pauses in a stream
    bool silent_when_idle = false; //!< so the receiver must not time out then

    //! A message may start only while fewer than this lie between it and the oldest one
    //! that is unfinished. That bounds the receiver's reordering.
    size_t window() const { return size_t{ 16 } * lanes * groups; }

    //! \throws std::invalid_argument if a value is out of range
    void check() const;
};

//! What each end is told by its own user.
struct endpoint_settings {
    static constexpr int max_address = 65535;
    static constexpr seconds max_timeout = 86400;

    int address = 0;
    seconds timeout = 10; //!< 0 for never

    //! \throws std::invalid_argument if a value is out of range
    void check() const;

    //! Shorter waits are fractions of this: the timeout, but at most 10 s.
    seconds time_scale() const { return timeout > 0 && timeout < 10 ? timeout : 10; }

    //! How often a receiver that takes no bursts says so.
    seconds busy_interval() const { return time_scale() / 5; }

    uint32_t timeout_ms() const
    {
        return static_cast<uint32_t>(std::ceil(1000 * timeout));
    }

    //! The same, with the other end's timeout if that is the shorter.
    endpoint_settings shortened_to(seconds other) const
    {
        return { address, other > 0 && other < expiry(0) ? other : timeout };
    }

    //! When a timeout that starts at `start` runs out.
    seconds expiry(seconds start) const { return timeout > 0 ? start + timeout : never; }
};

//! Of the check by which a header confirms decisions that rest on short hashes. Only a
//! test asks for fewer, to make collisions common.
constexpr int full_check_bits = 32;

//! Which variant of the user's code a message takes.
struct code_choice {
    static constexpr int max_price = 10;

    std::optional<int> level; //!< of noise; none for the code's own p
    int price = 0;            //!< a round is worth 2^price symbols; 0 for the code's own

    bool operator==(const code_choice& other) const
    {
        return level == other.level && price == other.price;
    }
    bool operator!=(const code_choice& other) const { return !(*this == other); }
};

//! Work on the lanes [begin, end), which shares nothing with that on other lanes.
using lane_job = std::function<void(size_t begin, size_t end)>;

//! Runs a job over `count` lanes, in any pieces and on any threads, and waits for it.
using lane_runner = std::function<void(size_t count, const lane_job&)>;

inline void run_serially(size_t count, const lane_job& job) { job(0, count); }

} // namespace gr::posterior::link

#endif
