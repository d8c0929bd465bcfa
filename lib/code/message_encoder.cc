// SPDX-License-Identifier: GPL-3.0-or-later

#include "code/message.h"
#include "code/opening.h"

namespace gr::posterior::detail {

struct message_encoder::state {
    std::shared_ptr<const model> code;
    std::vector<uint8_t> bits;
    bool opened = false; //!< the systematic block has been answered
    bool lost = false;   //!< the message was dropped with the far tail
    bool leads = false;  //!< it is in class 0
    course common;
    for_each_width<seat> seats;

    //! Works out the message's next label, now that it is at \p message.
    template <class From>
    void take_seat(const place<From>& message)
    {
        leads = message.source == 0;
        if (common.done()) {
            return;
        }
        common.visit([&](const auto& now) {
            using Count = count_of<decltype(now)>;
            find_seat(now.block,
                      place<Count>{ message.source, static_cast<Count>(message.rank) },
                      std::get<seat<Count>>(seats));
        });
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
        auto message = update(now.block,
                              now.posterior.classes(),
                              received_block(received, length),
                              row,
                              lost ? nullptr : &std::get<seat<Count>>(seats));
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

void message_encoder::start(const std::shared_ptr<const model>& code, const uint8_t* bits)
{
    d_state->code = code;
    d_state->bits.assign(bits, bits + code->k);
    d_state->opened = false;
}

int message_encoder::block_length() const
{
    return d_state->opened ? d_state->common.block_length() : d_state->code->k;
}

void message_encoder::write_block(uint8_t* symbols) const
{
    const state& s = *d_state;
    if (!s.opened) {
        std::copy(s.bits.begin(), s.bits.end(), symbols);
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
    return done() && !d_state->lost && d_state->leads;
}

} // namespace gr::posterior::detail
