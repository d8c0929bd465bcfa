// SPDX-License-Identifier: GPL-3.0-or-later

#include "sim/monte_carlo.h"
#include "code/message.h"
#include <cmath>

namespace gr::posterior::detail {
namespace {

//! SplitMix64. The standard engines take longer to seed than a message takes to send.
class random_words
{
public:
    random_words(uint64_t seed, uint64_t message)
        : d_state(mix(mix(seed) + message * step))
    {
    }

    uint64_t operator()() { return mix(d_state += step); }

private:
    static constexpr uint64_t step = 0x9e3779b97f4a7c15;

    static uint64_t mix(uint64_t word)
    {
        word = (word ^ word >> 30) * 0xbf58476d1ce4e5b9;
        word = (word ^ word >> 27) * 0x94d049bb133111eb;
        return word ^ word >> 31;
    }

    uint64_t d_state;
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

tally run_messages(const code& c, uint64_t seed, uint64_t first, uint64_t count)
{
    const auto& shared = model::of(c);
    const auto flip_below = static_cast<uint64_t>(std::ldexp(c.p(), 64));
    message_encoder sender;
    message_decoder receiver;
    std::vector<uint8_t> message(c.k());
    std::vector<uint8_t> block;
    tally sums;

    for (uint64_t number = first; number < first + count; ++number) {
        random_words random(seed, number);
        for (auto& bit : message) {
            bit = random() >> 63;
        }
        sender.start(shared);
        receiver.start(shared);
        usage all, later, open;
        while (!receiver.done()) {
            const int length = receiver.block_length();
            all.add_block(length);
            // The sender gets no bit before the block that carries it systematically.
            if (const int fresh = sender.bits_needed()) {
                sender.supply(&message[message.size() - sender.bits_to_come()], fresh);
            } else {
                later.add_block(length);
                if (receiver.confidence() < 0.5) {
                    open.add_block(length);
                }
            }
            block.resize(length);
            sender.write_block(block.data());
            for (auto& symbol : block) {
                symbol ^= random() < flip_below;
            }
            receiver.receive(block.data());
            sender.feedback(block.data());
        }
        sums.errors += receiver.message() != message;
        all.add_to(sums.all);
        later.add_to(sums.later);
        open.add_to(sums.open);
    }
    return sums;
}

} // namespace gr::posterior::detail
