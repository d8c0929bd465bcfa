// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_TESTING_TRIAL_H
#define INCLUDED_POSTERIOR_TESTING_TRIAL_H

#include <cmath>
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

    double uniform() { return static_cast<double>(d_random() >> 11) * 0x1p-53; }

    //! \p symbols, each flipped with probability \p p.
    bits flip(bits symbols, double p)
    {
        for (auto& symbol : symbols) {
            symbol ^= uniform() < p;
        }
        return symbols;
    }

    bits draw(size_t length) { return flip(bits(length), 0.5); }

private:
    std::mt19937_64 d_random;
};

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

//! Sends \p message through the public interface, over a BSC of crossover \p p.
inline trial run_trial(const code& c, const bits& message, double p, bit_source& noise)
{
    trial result;
    auto sender = c.encoder(message);
    auto receiver = c.decoder();
    while (!receiver.done()) {
        const bits received = noise.flip(sender.next_block(), p);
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

//! Names a code in a failed assertion.
inline std::string describe(const code& c)
{
    return c.planner() + ", k = " + std::to_string(c.k()) +
           ", p = " + std::to_string(c.p()) + ", epsilon = 10^" +
           std::to_string(std::log10(c.epsilon()));
}

} // namespace gr::posterior::testing

#endif
