// SPDX-License-Identifier: GPL-3.0-or-later

#include "code/message.h"
#include "code/opening.h"
#include "code/trail.h"

namespace gr::posterior::detail {
namespace {

//! A longer trail is given up, since a link decodes hundreds of messages at once. The
//! decision then rebuilds it from the received symbols, one stretch at a time.
constexpr size_t max_trail_bytes = size_t{ 256 } << 10;
constexpr size_t stretch_bytes = size_t{ 4 } << 20;

} // namespace

struct message_decoder::state {
    std::shared_ptr<const model> code;
    std::vector<uint8_t> received;
    std::vector<uint8_t> message;
    course common;
    for_each_width<trail> trails;
    bool has_trail = true;

    size_t trail_bytes() const
    {
        return std::apply([](const auto&... each) { return (each.bytes() + ...); },
                          trails);
    }

    void clear_trails()
    {
        std::apply([](auto&... each) { (each.clear(), ...); }, trails);
    }

    //! Applies the next block of `received` to \p current.
    void step(course& current, bool leave_trail)
    {
        current.visit([&](const auto& now) {
            using Count = count_of<decltype(now)>;
            const int length = now.block.length;
            auto& record = std::get<trail<Count>>(trails);
            auto& row = scratch_row<Count>();
            update<Count>(now.block,
                          now.posterior.classes(),
                          received_block(&received[current.symbols()], length),
                          row,
                          nullptr);
            if (leave_trail) {
                record.add_plan(current, now.block);
            }
            const kept_classes kept = current.advance(*code, row, length);
            if (leave_trail) {
                record.add_outcome(row, kept);
            }
        });
    }

    void walk_back(place<wide_count>& winner)
    {
        // Narrowest first, since a message only ever moves to narrower counts.
        std::apply(
            [&](auto&... each) {
                (each.walk_back(received.data(), winner, message.data()), ...);
            },
            trails);
    }

    void rebuild_and_walk_back(place<wide_count>& winner)
    {
        std::vector<course> starts{ code->systematic->after() };
        for (course current = starts[0]; !current.done(); step(current, true)) {
            if (trail_bytes() > stretch_bytes) {
                current.shed();
                starts.push_back(current);
                clear_trails();
            }
        }
        walk_back(winner);
        for (size_t i = starts.size() - 1; i-- > 0;) {
            for (course current = starts[i];
                 current.symbols() < starts[i + 1].symbols();) {
                step(current, true);
            }
            walk_back(winner);
        }
        trails = {};
    }

    //! Follows the winner back through every round to its error pattern.
    void decide()
    {
        message.resize(code->k);
        place<wide_count> winner;
        if (has_trail) {
            walk_back(winner);
        } else {
            rebuild_and_walk_back(winner);
        }
        std::copy_n(received.begin(), code->systematic->length(), message.begin());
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
    d_state->received.reserve(static_cast<size_t>(1.5 * code->typical_symbols));
    d_state->has_trail = true;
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
    const bool opening = s.received.empty();
    s.received.insert(s.received.end(), received, received + block_length());
    if (opening) {
        s.common = s.code->systematic->after();
    } else {
        s.step(s.common, s.has_trail);
    }
    if (s.common.done()) {
        s.decide();
    } else if (s.trail_bytes() > max_trail_bytes) {
        s.trails = {};
        s.has_trail = false;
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
