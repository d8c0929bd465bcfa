// SPDX-License-Identifier: GPL-3.0-or-later

#include "rate_search.h"
#include "peers.h"
#include "turbo_peer.h"
#include <algorithm>
#include <deque>
#include <map>
#include <numeric>
#include <stdexcept>
#include <string>
#include <vector>

namespace gr::posterior::bench {
namespace {

struct shape {
    int length;
    int k;
};

/*!
 * Returns the first of \p codes that passes on all the frames.
 *
 * A code is dropped at its first error too many. Every code meets the same frames, and
 * first those that beat the last code, so a search costs few full runs.
 */
template <class Peer>
operating_point
first_reliable(const std::vector<shape>& codes, const channel& medium, int frames)
{
    std::deque<int> seeds(frames);
    std::iota(seeds.begin(), seeds.end(), 0);
    bit_source noise(0);
    for (const auto& [length, k] : codes) {
        Peer peer(length, k, medium);
        std::vector<int> lost;
        const auto errors = [&lost] { return static_cast<int>(lost.size()); };
        for (int i = 0; i < frames && errors() <= allowed_errors(frames); ++i) {
            const int seed = seeds.front();
            seeds.pop_front();
            const bits message = bit_source(frames + seed).draw(k);
            noise.seed(seed);
            auto received = peer.transmit(message, noise);
            if (peer.decodes(received, message)) {
                seeds.push_back(seed);
            } else {
                lost.push_back(seed);
            }
        }
        if (errors() <= allowed_errors(frames)) {
            return { k, static_cast<double>(length), frames, errors() };
        }
        seeds.insert(seeds.begin(), lost.begin(), lost.end());
    }
    throw std::runtime_error("no code is reliable at " + medium.name);
}

//! Lengths for \p k bits, from capacity to an eighth of it, at most 0.5% or 1 apart.
std::vector<shape> lengths_for(int k, const channel& medium)
{
    const auto least = static_cast<int>(k / medium.capacity());
    std::vector<shape> codes;
    for (int length = least; length < 8 * least; length += std::max(1, length / 200)) {
        codes.push_back({ length, k });
    }
    return codes;
}

} // namespace

operating_point best_polar(const channel& medium)
{
    // The timings ask too, in every repetition.
    static std::map<std::string, operating_point> known;
    if (!known.count(medium.name)) {
        std::vector<shape> codes;
        for (int length = 128; length <= 2048; length *= 2) {
            const auto most = static_cast<int>(length * medium.capacity());
            for (int k = most / 2 * 2; k >= message_bits; k -= 2) {
                codes.push_back({ length, k });
            }
        }
        known[medium.name] = first_reliable<polar_peer>(codes, medium, message_frames);
    }
    return known[medium.name];
}

operating_point best_convolutional(const channel& medium)
{
    return first_reliable<convolutional_peer>(
        lengths_for(message_bits, medium), medium, message_frames);
}

operating_point best_turbo(const channel& medium, int k, int frames)
{
    return first_reliable<turbo_peer>(lengths_for(k, medium), medium, frames);
}

} // namespace gr::posterior::bench
