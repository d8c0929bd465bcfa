// SPDX-License-Identifier: GPL-3.0-or-later

#include "code/channel/channel_model.h"
#include "code/echo/ends.h"
#include "code/echo/posterior/count.h"
#include "code/echo/posterior/label_assignment.h"
#include "code/echo/posterior/received_block.h"
#include "code/echo/posterior/update.h"
#include "code/echo/shared_state.h"
#include "code/echo/systematic_block.h"
#include "code/portable_math.h"
#include <algorithm>
#include <cstdint>
#include <memory>
#include <vector>

namespace gr::posterior::detail {

struct echo_encoder::state {
    std::shared_ptr<const model> code;
    std::vector<uint8_t> bits;     //!< as many as have been supplied
    bool past_first_block = false; //!< the systematic block has been answered
    bool lost = false;             //!< the message was dropped with the far tail
    int class_index = 0;           //!< or else its class
    received_symbols received;     //!< the latest block alone
    shared_state shared;
    for_each_width<label_assignment> assignments;

    //! Works out the message's next label, now that it is at \p message.
    template <class From>
    void assign_next_label(const candidate<From>& message)
    {
        class_index = message.class_index;
        if (shared.done()) {
            return;
        }
        shared.visit([&](const auto& now) {
            using Count = count_of<decltype(now)>;
            candidate<Count> at{ message.class_index, static_cast<Count>(message.rank) };
            at.rank <<= shared.fresh_bits();
            assign_label(now.block, at, std::get<label_assignment<Count>>(assignments));
        });
    }

    //! Where the next block's symbols are in the message, if it is systematic.
    const uint8_t* systematic_bits() const
    {
        if (!past_first_block) {
            return bits.data();
        }
        return shared.fresh_bits() ? &bits[shared.bits_sent()] : nullptr;
    }

    void follow_first(const received_block& block)
    {
        past_first_block = true;
        const auto message = code->systematic->receive(*code, block, bits.data(), shared);
        lost = !message;
        if (message) {
            assign_next_label(*message);
        }
    }

    template <class Count>
    void follow(const round_state<Count>& now, const received_block& block)
    {
        const int length = now.block.length;
        auto& row = scratch_row<Count>();
        auto& own = std::get<label_assignment<Count>>(assignments);
        if (const uint8_t* fresh = systematic_bits()) {
            // They may have arrived since the label was assigned.
            own.label.assign(fresh, fresh + length);
        }
        auto message =
            update(now.block, now.posterior.classes(), block, row, lost ? nullptr : &own);
        const kept_classes kept = shared.advance(*code, row, length);
        lost = lost || message.class_index >= kept.last;
        if (!lost) {
            message.class_index -= kept.first;
            assign_next_label(message);
        }
    }
};

echo_encoder::echo_encoder() : d_state(std::make_unique<state>()) {}
echo_encoder::~echo_encoder() = default;

void echo_encoder::start(const std::shared_ptr<const model>& code)
{
    d_state->code = code;
    d_state->bits.clear();
    d_state->received.clear();
    d_state->past_first_block = false;
}

void echo_encoder::supply(const uint8_t* bits, int count)
{
    d_state->bits.insert(d_state->bits.end(), bits, bits + count);
}

int echo_encoder::bits_to_come() const
{
    return d_state->code->k - static_cast<int>(d_state->bits.size());
}

int echo_encoder::bits_needed() const
{
    const state& s = *d_state;
    const int due = s.past_first_block ? s.shared.bits_sent() + s.shared.fresh_bits()
                                       : block_length();
    return std::max(0, due - static_cast<int>(s.bits.size()));
}

const model& echo_encoder::code() const { return *d_state->code; }

int echo_encoder::block_length() const
{
    return d_state->past_first_block ? d_state->shared.block_length()
                                     : d_state->code->systematic->length();
}

void echo_encoder::write_block(uint8_t* symbols) const
{
    const state& s = *d_state;
    if (const uint8_t* bits = s.systematic_bits()) {
        std::copy_n(bits, block_length(), symbols);
    } else if (s.lost) {
        // The decision will be wrong anyway. Zeros back any leader, which ends it soon.
        std::fill_n(symbols, block_length(), 0);
    } else {
        s.shared.visit([&](const auto& now) {
            const auto& label =
                std::get<label_assignment<count_of<decltype(now)>>>(s.assignments).label;
            std::copy(label.begin(), label.end(), symbols);
        });
    }
}

void echo_encoder::feedback(const uint8_t* received)
{
    state& s = *d_state;
    const int length = block_length();
    s.received.forget();
    s.received.append(s.code->channel, received, length);
    const received_block block = s.received.block(0, length);
    if (s.past_first_block) {
        s.shared.visit([&](const auto& now) { s.follow(now, block); });
    } else {
        s.follow_first(block);
    }
}

bool echo_encoder::correct() const
{
    return decided() && !d_state->lost && d_state->class_index == 0;
}

double echo_encoder::surprisal() const
{
    const state& s = *d_state;
    if (!s.past_first_block || s.lost) {
        return s.code->k;
    }
    return -rough_log2(s.shared.confidence()) -
           rough_log2(s.code->channel.likelihood[s.class_index]) +
           rough_log2(channel_model::top_likelihood);
}

} // namespace gr::posterior::detail
