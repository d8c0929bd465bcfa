// SPDX-License-Identifier: GPL-3.0-or-later

#include "turbo_harq.h"
#include "turbo_peer.h"
#include <algorithm>
#include <limits>
#include <vector>

namespace gr::posterior::bench {
namespace {

//! A frame that needs more coded bits than this is lost.
int longest(const channel& medium, int k)
{
    return static_cast<int>(4 * k / medium.capacity());
}

//! Lengths are searched to a five-hundredth of the message, or to one bit.
int resolution(int k) { return std::max(1, k / 500); }

//! For each frame, a length at which it starts to decode, by bisection.
std::vector<int> decoding_lengths(const channel& medium, int k, int frames)
{
    turbo_peer peer(longest(medium, k), k, medium);
    bit_source noise(3);
    std::vector<int> lengths;
    for (int i = 0; i < frames; ++i) {
        const bits message = noise.draw(k);
        const auto llrs = peer.carry(message, noise);
        int fails = k - 1;
        int decodes = longest(medium, k);
        while (decodes - fails > resolution(k)) {
            const int middle = (fails + decodes) / 2;
            (peer.decodes(peer.combine(llrs, middle), message) ? decodes : fails) =
                middle;
        }
        lengths.push_back(decodes);
    }
    return lengths;
}

//! The mean number of blocks after the first, for frames that need these lengths.
double mean_steps(const std::vector<int>& lengths, harq_blocks blocks)
{
    int steps = 0;
    for (const int length : lengths) {
        steps += (std::max(0, length - blocks.first) + blocks.step - 1) / blocks.step;
    }
    return steps / static_cast<double>(lengths.size());
}

} // namespace

harq_blocks best_harq_blocks(const channel& medium, int k, double rounds, int frames)
{
    const auto lengths = decoding_lengths(medium, k, frames);
    const auto [least, most] = std::minmax_element(lengths.begin(), lengths.end());
    harq_blocks best{ *most, 1 };
    double best_length = std::numeric_limits<double>::infinity();
    for (int first = *least; first <= *most; first += resolution(k)) {
        for (int step = resolution(k); step <= *most - *least; step += resolution(k)) {
            const double steps = mean_steps(lengths, { first, step });
            if (1 + steps <= rounds && first + step * steps < best_length) {
                best = { first, step };
                best_length = first + step * steps;
            }
        }
    }
    return best;
}

operating_point run_harq(const channel& medium, int k, harq_blocks blocks, int frames)
{
    const int limit = longest(medium, k);
    turbo_peer peer(limit, k, medium);
    bit_source noise(4);
    testing::average lengths;
    testing::average rounds;
    int errors = 0;
    for (int i = 0; i < frames; ++i) {
        const bits message = noise.draw(k);
        const auto llrs = peer.carry(message, noise);
        int length = blocks.first;
        int round = 1;
        for (; !peer.decodes(peer.combine(llrs, length), message); ++round) {
            if (length + blocks.step > limit) {
                ++errors;
                break;
            }
            length += blocks.step;
        }
        lengths.add(length);
        rounds.add(round);
    }
    operating_point point{ k, lengths.mean(), frames, errors };
    point.details = { { "length_error", lengths.error() },
                      { "rounds", rounds.mean() },
                      { "feedback", rounds.mean() },
                      { "first", blocks.first },
                      { "step", blocks.step } };
    return point;
}

} // namespace gr::posterior::bench
