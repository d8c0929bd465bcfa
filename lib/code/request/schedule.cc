// SPDX-License-Identifier: GPL-3.0-or-later

#include "code/request/schedule.h"
#include "code/channel/llr.h"
#include "code/portable_math.h"
#include "code/request/generators.h"
#include <algorithm>
#include <cmath>
#include <tuple>

// The numbers here minimise the symbols plus round_cost times the rounds, in simulations
// from -4 to 6 dB and from 16 to 512 bits. The minimum is flat in all of them.

namespace gr::posterior::detail::request {
namespace {

//! About the length of a rival's detour. Shorter windows cost more feedback, and longer
//! ones more symbols.
constexpr int window_length = 17;

//! The smallest request brings about this many bits, and each level doubles it.
constexpr double least_request_bits = 2.5;

//! Grows as the logarithm of what a round is worth, in bits; 0 for free rounds.
double dearness(double round_cost, double capacity)
{
    return ln2 * portable_log2(1 + round_cost * capacity / 3);
}

/*!
 * The length of the first block, by the normal approximation: its information is k bits
 * and a margin of some standard deviations. With free rounds the margin is negative,
 * because later symbols go where they are needed and are worth more.
 */
int opening_length(int k, const bpsk_information& channel, double dear)
{
    const double deviation = std::sqrt(k / channel.capacity * channel.dispersion);
    const double margin = -0.3 + 0.75 * dear * std::sqrt(std::sqrt(k / 96.0));
    return static_cast<int>((k + margin * deviation) / channel.capacity);
}

//! Hands out each position's generators in turn.
class question_source
{
public:
    explicit question_source(int k) : d_k(k), d_asked(k + memory) {}

    int asked(int position) const { return d_asked[position]; }

    //! Appends a position's next question, unless that taps no bit of the message.
    void ask(int position, std::vector<question>& list)
    {
        const int generator = d_asked[position]++ % generator_count;
        const unsigned since_start = (2U << std::min(position, memory)) - 1;
        const unsigned before_end = ~0U << std::max(position - d_k + 1, 0);
        if (generators[generator] & since_start & before_end) {
            list.push_back(
                { static_cast<uint16_t>(position), static_cast<uint8_t>(generator) });
        }
    }

private:
    int d_k;
    std::vector<int> d_asked;
};

//! Every position once, then the inner ones evenly. The known zeros at both ends of the
//! message already protect the outer ones.
std::vector<question> make_opening(question_source& source, int k, int length)
{
    const int positions = k + memory;
    std::vector<question> opening;
    for (int t = 0; t < positions; ++t) {
        source.ask(t, opening);
    }
    const int more = length - positions;
    const int edge = std::min(more > k / 2 ? 5 : 7, positions / 4);
    for (int i = 0; i < more; ++i) {
        source.ask(edge + (2 * i + 1) * (positions - 2 * edge) / (2 * more), opening);
    }
    return opening;
}

//! Every question of the positions [begin, end) once. Each is near the next point of a
//! golden-ratio sequence, and prefers a position that has had few.
std::vector<question> make_order(question_source& source, int begin, int end)
{
    constexpr double golden = 0.6180339887498949;
    constexpr double positions_per_question = 2.5; // how far it goes for one less
    std::vector<int> left(end - begin, generator_count);
    std::vector<question> order;
    for (int i = 0; i < generator_count * (end - begin); ++i) {
        const double turns = 0.5 + i * golden;
        const double point = begin + (turns - std::floor(turns)) * (end - begin);
        const auto cost = [&](int t) {
            return std::make_tuple(left[t - begin] == 0,
                                   std::abs(t + 0.5 - point) +
                                       positions_per_question * source.asked(t));
        };
        int best = begin;
        for (int t = begin; t < end; ++t) {
            best = cost(t) < cost(best) ? t : best;
        }
        --left[best - begin];
        source.ask(best, order);
    }
    return order;
}

} // namespace

schedule::schedule(int k, double p, double epsilon, double round_cost)
    : positions(k + memory), hash_bits(-binary_exponent(epsilon))
{
    const bpsk_information channel(p);
    capacity = channel.capacity;
    const double dear = dearness(round_cost, capacity);
    boldness = 1 + dear / 2;

    question_source source(k);
    opening = make_opening(source, k, opening_length(k, channel, dear));

    // The first and the last position each ask about one bit alone, and are left out.
    const int count = (positions + window_length / 2) / window_length;
    for (int w = 0; w < count; ++w) {
        const int begin = std::max(w * positions / count, 1);
        const int end = (w + 1) * positions / count;
        windows.push_back(
            { end, make_order(source, begin, std::min(end, positions - 1)) });
    }
    for (int level = 1; level <= max_level; ++level) {
        sizes[level] = static_cast<int>(
            std::lround(std::ldexp(least_request_bits / capacity, level - 1)));
    }
}

} // namespace gr::posterior::detail::request
