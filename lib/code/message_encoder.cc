// SPDX-License-Identifier: GPL-3.0-or-later

#include "code/message.h"
#include "code/opening.h"
#include "code/portable_math.h"

namespace gr::posterior::detail {

struct message_encoder::state {
    std::shared_ptr<const model> code;
    std::vector<uint8_t> bits; //!< as many as have been supplied
    bool opened = false;       //!< the systematic block has been answered
    bool lost = false;         //!< the message was dropped with the far tail
    int source = 0;            //!< or else its class
    course common;
    for_each_width<seat> seats;

    //! Works out the message's next label, now that it is at \p message.
    template <class From>
    void take_seat(const place<From>& message)
    {
        source = message.source;
        if (common.done()) {
            return;
        }
        common.visit([&](const auto& now) {
            using Count = count_of<decltype(now)>;
            place<Count> at{ message.source, static_cast<Count>(message.rank) };
            at.rank <<= common.fresh_bits();
            find_seat(now.block, at, std::get<seat<Count>>(seats));
        });
    }

    //! Where the next block's symbols are in the message, if it is systematic.
    const uint8_t* systematic_block() const
    {
        if (!opened) {
            return bits.data();
        }
        return common.fresh_bits() ? &bits[common.bits_sent()] : nullptr;
    }

    void open(const uint8_t* received)
    {
        opened = true;
        common = code->systematic->after();
        const auto message = code->systematic->rank(bits.data(), received);
        lost = !message;
        if (message) {
            take_seat(*message);
        }
    }

    template <class Count>
    void follow(const stage<Count>& now, const uint8_t* received)
    {
        const int length = now.block.length;
        auto& row = scratch_row<Count>();
        auto& own = std::get<seat<Count>>(seats);
        if (const uint8_t* fresh = systematic_block()) {
            // They may have arrived since the seat was taken.
            own.label.assign(fresh, fresh + length);
        }
        auto message = update(now.block,
                              now.posterior.classes(),
                              received_block(received, length),
                              row,
                              lost ? nullptr : &own);
        const kept_classes kept = common.advance(*code, row, length);
        lost = lost || message.source >= kept.last;
        if (!lost) {
            message.source -= kept.first;
            take_seat(message);
        }
    }
};

message_encoder::message_encoder() : d_state(std::make_unique<state>()) {}
message_encoder::message_encoder(message_encoder&&) noexcept = default;
message_encoder& message_encoder::operator=(message_encoder&&) noexcept = default;
message_encoder::~message_encoder() = default;

void message_encoder::start(const std::shared_ptr<const model>& code)
{
    d_state->code = code;
    d_state->bits.clear();
    d_state->opened = false;
}

void message_encoder::start(const std::shared_ptr<const model>& code, const uint8_t* bits)
{
    start(code);
    supply(bits, code->k);
}

void message_encoder::supply(const uint8_t* bits, int count)
{
    d_state->bits.insert(d_state->bits.end(), bits, bits + count);
}

int message_encoder::bits_to_come() const
{
    return d_state->code->k - static_cast<int>(d_state->bits.size());
}

int message_encoder::bits_needed() const
{
    const state& s = *d_state;
    const int due =
        s.opened ? s.common.bits_sent() + s.common.fresh_bits() : block_length();
    return std::max(0, due - static_cast<int>(s.bits.size()));
}

int message_encoder::block_length() const
{
    return d_state->opened ? d_state->common.block_length()
                           : d_state->code->systematic->length();
}

void message_encoder::write_block(uint8_t* symbols) const
{
    const state& s = *d_state;
    if (const uint8_t* bits = s.systematic_block()) {
        std::copy_n(bits, block_length(), symbols);
    } else if (s.lost) {
        // The decision will be wrong anyway. Zeros back any leader, which ends it soon.
        std::fill_n(symbols, block_length(), 0);
    } else {
        s.common.visit([&](const auto& now) {
            const auto& label = std::get<seat<count_of<decltype(now)>>>(s.seats).label;
            std::copy(label.begin(), label.end(), symbols);
        });
    }
}

void message_encoder::feedback(const uint8_t* received)
{
    if (d_state->opened) {
        d_state->common.visit([&](const auto& now) { d_state->follow(now, received); });
    } else {
        d_state->open(received);
    }
}

bool message_encoder::done() const { return block_length() == 0; }

bool message_encoder::correct() const
{
    return done() && !d_state->lost && d_state->source == 0;
}

double message_encoder::surprisal() const
{
    const state& s = *d_state;
    if (!s.opened || s.lost) {
        return s.code->k;
    }
    return -rough_log2(s.common.confidence()) - rough_log2(s.code->weight[s.source]) +
           rough_log2(model::top_weight);
}

} // namespace gr::posterior::detail
