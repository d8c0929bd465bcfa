// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_TESTING_TRIAL_H
#define INCLUDED_POSTERIOR_TESTING_TRIAL_H

#include "code/channel/quantiser.h"
#include "code/portable_math.h"
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <gnuradio/posterior/code.h>
#include <random>
#include <string>
#include <vector>

namespace gr::posterior::testing {

using bits = std::vector<uint8_t>;

//! Random bits that are the same with every standard library.
class bit_source
{
public:
    explicit bit_source(uint64_t seed) : d_random(seed) {}

    //! Starts again, as if new.
    void seed(uint64_t seed) { d_random.seed(seed); }

    double uniform() { return static_cast<double>(d_random() >> 11) * 0x1p-53; }

    //! \p symbols, each flipped with probability \p p.
    bits flip(bits symbols, double p)
    {
        for (auto& symbol : symbols) {
            symbol ^= uniform() < p;
        }
        return symbols;
    }

    //! The LLRs of \p symbols sent as BPSK, in noise that flips a share \p p of them.
    //! Only IEEE arithmetic is used, so that transcripts can rest on them.
    std::vector<float> llrs(const bits& symbols, double p)
    {
        if (p != d_p) {
            d_mean = detail::mean_llr(d_p = p);
        }
        std::vector<float> result;
        for (const uint8_t symbol : symbols) {
            const double llr = d_mean + std::sqrt(2 * d_mean) * normal();
            result.push_back(static_cast<float>(symbol ? llr : -llr));
        }
        return result;
    }

    //! The true LLRs of \p symbols after a binary symmetric channel of crossover \p p.
    std::vector<float> hard_llrs(const bits& symbols, double p)
    {
        const double size = detail::ln2 * detail::portable_log2((1 - p) / p);
        std::vector<float> result;
        for (const uint8_t symbol : flip(symbols, p)) {
            result.push_back(static_cast<float>(symbol ? size : -size));
        }
        return result;
    }

    //! What the decoder of \p c receives of \p symbols, at crossover \p p.
    bits carry(const code& c, const bits& symbols, double p)
    {
        return c.soft_bits() == 1 ? flip(symbols, p)
                                  : c.quantise(llrs(symbols, std::max(p, 1e-12)));
    }

    bits draw(size_t length) { return flip(bits(length), 0.5); }

    std::vector<uint8_t> bytes(size_t length)
    {
        std::vector<uint8_t> result(length);
        for (auto& byte : result) {
            byte = static_cast<uint8_t>(d_random());
        }
        return result;
    }

private:
    //! By the ratio of uniforms.
    double normal()
    {
        for (;;) {
            const double u = 1 - uniform();
            const double x = 1.7156 * (uniform() - 0.5) / u;
            if (x * x <= -4 * detail::ln2 * detail::portable_log2(u)) {
                return x;
            }
        }
    }

    std::mt19937_64 d_random;
    double d_p = 0.5;
    double d_mean = 0; //!< of an LLR at d_p
};

//! The crossover probability of BPSK in Gaussian noise, at an Es/N0 in dB.
inline double crossover_at(double esn0) { return std::erfc(std::pow(10, esn0 / 20)) / 2; }

//! What happened to one message.
struct trial {
    int symbols = 0;
    int rounds = 0;
    int longest_block = 0;  //!< after the first
    int open_symbols = 0;   //!< in later blocks, sent while there was no leader
    int open_rounds = 0;    //!< how many such blocks
    bool correct = false;   //!< the decoder's message is the one sent
    bool ends_agree = true; //!< the encoder knew when and how the decoder ended
};

//! Sends \p message through the public interface, over a channel of crossover \p p.
inline trial run_trial(const code& c, const bits& message, double p, bit_source& noise)
{
    trial result;
    auto sender = c.encoder(message);
    auto receiver = c.decoder();
    while (!receiver.done()) {
        const bits received = noise.carry(c, sender.next_block(), p);
        const int length = receiver.block_length();
        if (result.rounds++ > 0) {
            result.longest_block = std::max(result.longest_block, length);
            if (receiver.confidence() < 0.5) {
                result.open_symbols += length;
                ++result.open_rounds;
            }
        }
        result.symbols += length;
        receiver.receive(received);
        sender.feedback(received);
    }
    result.correct = receiver.message() == message;
    result.ends_agree = sender.done() && sender.correct() == result.correct;
    return result;
}

//! What the loop that serves every family of codes cost one message.
struct dialogue_cost {
    int symbols = 0;
    int rounds = 0;
    int answer_symbols = 0;
};

//! Runs that loop. \p channel turns a block into its LLRs.
template <class Channel>
dialogue_cost run_dialogue(encoder& sender, decoder& receiver, Channel&& channel)
{
    dialogue_cost cost;
    for (; !sender.done(); ++cost.rounds) {
        const bits block = sender.next_block();
        receiver.receive_llrs(channel(block));
        const bits answer = receiver.answer();
        sender.feedback(answer);
        cost.symbols += static_cast<int>(block.size());
        cost.answer_symbols += static_cast<int>(answer.size());
    }
    return cost;
}

//! The mean of some samples, and its standard error.
class average
{
public:
    void add(double sample)
    {
        ++d_samples;
        d_sum += sample;
        d_squares += sample * sample;
    }
    double mean() const { return d_sum / d_samples; }
    double error() const
    {
        return std::sqrt(std::max(0.0, d_squares / d_samples - mean() * mean()) /
                         d_samples);
    }

private:
    double d_samples = 0;
    double d_sum = 0;
    double d_squares = 0;
};

//! The planners that echo, and take so many soft bits.
inline std::vector<std::string> planners_for(int soft_bits)
{
    auto names = code::planners();
    names.erase(std::find(names.begin(), names.end(), "request"));
    if (soft_bits > 1) {
        names.erase(std::find(names.begin(), names.end(), "lookahead"));
    }
    return names;
}

//! Names a code in a failed assertion.
inline std::string describe(const code& c)
{
    return c.planner() + ", k = " + std::to_string(c.k()) +
           ", p = " + std::to_string(c.p()) + ", epsilon = 10^" +
           std::to_string(std::log10(c.epsilon())) +
           ", soft_bits = " + std::to_string(c.soft_bits());
}

} // namespace gr::posterior::testing

#endif
