// SPDX-License-Identifier: GPL-3.0-or-later

#include "sim/monte_carlo.h"
#include "code/channel/channel_loop.h"
#include "code/channel/quantiser.h"
#include "code/message.h"
#include "code/portable_math.h"
#include "common/word_math.h"
#include <cmath>
#include <cstddef>
#include <vector>

namespace gr::posterior::detail {
namespace {

//! SplitMix64. The standard engines take longer to seed than a message takes to send.
class random_words
{
public:
    random_words(uint64_t seed, uint64_t message)
        : d_state(mix_bits(mix_bits(seed) + message * golden_step))
    {
    }

    uint64_t operator()() { return mix_bits(d_state += golden_step); }

private:
    uint64_t d_state;
};

//! A BSC, or BPSK in Gaussian noise for a code that takes LLRs.
class channel_noise
{
public:
    channel_noise(const model& code, double p, random_words& random)
        : d_gives_llrs(code.takes_llrs()),
          d_random(random),
          d_flip_below(static_cast<uint64_t>(std::ldexp(p, 64))),
          d_mean(mean_llr(p))
    {
    }

    void carry(const bytes& block, message_decoder& receiver)
    {
        if (!d_gives_llrs) {
            d_bits = block;
            for (auto& symbol : d_bits) {
                symbol ^= d_random() < d_flip_below;
            }
            receiver.receive(d_bits.data());
            return;
        }
        d_llrs.resize(block.size() + 1);
        for (size_t i = 0; i < block.size(); i += 2) {
            draw_noise(&d_llrs[i]);
        }
        for (size_t i = 0; i < block.size(); ++i) {
            const float llr = d_llrs[i] + static_cast<float>(d_mean);
            d_llrs[i] = block[i] ? llr : -llr;
        }
        receiver.receive_llrs(d_llrs.data());
    }

private:
    //! Two values by Marsaglia's polar method. Stored results need the same ones on every
    //! platform, which no library's normal distribution promises.
    void draw_noise(float* pair)
    {
        for (;;) {
            const uint64_t word = d_random();
            const double x = (static_cast<double>(word >> 32) + 0.5) * 0x1p-31 - 1;
            const double y = (static_cast<double>(word & UINT32_MAX) + 0.5) * 0x1p-31 - 1;
            if (const double square = x * x + y * y; square < 1) {
                const double scale =
                    std::sqrt(-4 * d_mean * ln2 * portable_log2(square) / square);
                pair[0] = static_cast<float>(x * scale);
                pair[1] = static_cast<float>(y * scale);
                return;
            }
        }
    }

    bool d_gives_llrs;
    random_words& d_random;
    uint64_t d_flip_below;
    double d_mean; //!< of an LLR
    bytes d_bits;
    std::vector<float> d_llrs;
};

//! What one kind of block took of one message.
struct usage {
    uint64_t symbols = 0;
    uint64_t rounds = 0;

    void add_block(int length)
    {
        symbols += length;
        ++rounds;
    }

    void add_to(block_sums& sums) const
    {
        sums.symbols += symbols;
        sums.rounds += rounds;
        sums.symbols_squared += symbols * symbols;
        sums.symbols_by_rounds += symbols * rounds;
        sums.rounds_squared += rounds * rounds;
    }
};

} // namespace

tally run_messages(
    const code& c, double channel_p, uint64_t seed, uint64_t first, uint64_t count)
{
    const auto& shared = model::of(c);
    random_words random(seed, first);
    channel_noise noise(*shared, channel_p, random);
    const auto sender = make_encoder(*shared);
    const auto receiver = make_decoder(*shared);
    std::vector<uint8_t> message(c.k());
    tally sums;

    for (uint64_t number = first; number < first + count; ++number) {
        random = random_words(seed, number);
        for (auto& bit : message) {
            bit = random() >> 63;
        }
        sender->start(shared);
        receiver->start(shared);
        usage all, later, open;
        send_message(*sender, message, [&](const simulated_round& round) -> const bytes& {
            const int length = receiver->block_length();
            all.add_block(length);
            if (!round.systematic) {
                later.add_block(length);
                if (receiver->confidence() < 0.5) {
                    open.add_block(length);
                }
            }
            noise.carry(round.sent, *receiver);
            sums.feedback_bits += receiver->answer().size() * c.soft_bits();
            sums.checks += !shared->echoes() && receiver->decided();
            return receiver->answer();
        });
        sums.errors += receiver->message() != message;
        all.add_to(sums.all);
        later.add_to(sums.later);
        open.add_to(sums.open);
        ++sums.symbols[all.symbols];
        ++sums.rounds[all.rounds];
    }
    return sums;
}

} // namespace gr::posterior::detail
