// SPDX-License-Identifier: GPL-3.0-or-later

#include "code/message.h"
#include "code/opening.h"
#include "code/trail.h"

namespace gr::posterior::detail {
namespace {

//! Past this size the trail gives way to a checkpoint, from which it can be rebuilt.
constexpr size_t max_trail_bytes = size_t{ 4 } << 20;

} // namespace

struct message_decoder::state {
    struct checkpoint {
        course common;
        size_t position;
    };

    std::shared_ptr<const model> code;
    std::vector<uint8_t> received;
    std::vector<uint8_t> message;
    course common;
    for_each_width<trail> trails;
    std::vector<checkpoint> checkpoints;

    void clear_trails()
    {
        std::apply([](auto&... each) { (each.clear(), ...); }, trails);
    }

    //! Applies the block that was received from \p position on; returns where it ends.
    size_t step(course& current, size_t position)
    {
        const int length = current.block_length();
        current.visit([&](const auto& now) {
            using Count = count_of<decltype(now)>;
            auto& record = std::get<trail<Count>>(trails);
            auto& row = scratch_row<Count>();
            record.add_plan(current, now.block, position);
            update<Count>(now.block,
                          now.posterior.classes(),
                          received_block(&received[position], length),
                          row,
                          nullptr);
            record.add_outcome(row, current.advance(*code, row, length));
        });
        return position + length;
    }

    void limit_trails()
    {
        const auto sum = [](const auto&... each) { return (each.bytes() + ...); };
        if (std::apply(sum, trails) > max_trail_bytes) {
            common.shed();
            checkpoints.push_back({ common, received.size() });
            clear_trails();
        }
    }

    //! Follows the winner back through every round to its error pattern.
    void decide()
    {
        const size_t opening_bits = code->systematic->length();
        message.resize(code->k);
        place<wide_count> winner;
        for (;;) {
            // Narrowest first, since a message only ever moves to narrower counts.
            std::apply(
                [&](auto&... each) {
                    (each.walk_back(received.data(), winner, message.data()), ...);
                },
                trails);
            if (checkpoints.empty()) {
                break;
            }
            const size_t end = checkpoints.back().position;
            checkpoints.pop_back();
            checkpoint replay =
                checkpoints.empty()
                    ? checkpoint{ code->systematic->after(), opening_bits }
                    : checkpoints.back();
            while (replay.position < end) {
                replay.position = step(replay.common, replay.position);
            }
        }
        std::copy_n(received.begin(), opening_bits, message.begin());
        code->systematic->correct(winner, message.data());
    }
};

message_decoder::message_decoder() : d_state(std::make_unique<state>()) {}
message_decoder::message_decoder(message_decoder&&) noexcept = default;
message_decoder& message_decoder::operator=(message_decoder&&) noexcept = default;
message_decoder::~message_decoder() = default;

void message_decoder::start(const std::shared_ptr<const model>& code)
{
    d_state->code = code;
    d_state->received.clear();
    d_state->checkpoints.clear();
    d_state->clear_trails();
}

int message_decoder::block_length() const
{
    return d_state->received.empty() ? d_state->code->systematic->length()
                                     : d_state->common.block_length();
}

void message_decoder::receive(const uint8_t* received)
{
    state& s = *d_state;
    const size_t position = s.received.size();
    s.received.insert(s.received.end(), received, received + block_length());
    if (position == 0) {
        s.common = s.code->systematic->after();
    } else {
        s.step(s.common, position);
    }
    if (s.common.done()) {
        s.decide();
    } else {
        s.limit_trails();
    }
}

bool message_decoder::done() const { return block_length() == 0; }

double message_decoder::confidence() const
{
    return d_state->received.empty() ? std::ldexp(1.0, -d_state->code->k)
                                     : d_state->common.confidence();
}

const std::vector<uint8_t>& message_decoder::message() const { return d_state->message; }

} // namespace gr::posterior::detail
