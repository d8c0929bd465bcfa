// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_CHANNEL_CHANNEL_LOOP_H
#define INCLUDED_POSTERIOR_CODE_CHANNEL_CHANNEL_LOOP_H

#include "code/message.h"
#include "common/bit_packing.h"
#include <utility>

namespace gr::posterior::detail {

//! One block on its way, before the encoder has its feedback.
struct simulated_round {
    bytes sent;
    bool systematic = false; //!< it is the first to carry some bits of the message
};

/*!
 * \brief Sends one message over a simulated channel, until the encoder is done.
 *
 * The encoder, which must be started, gets no bit before the block that carries it.
 * \param exchange is called with each simulated_round, and returns the answer to it
 */
template <class Exchange>
void send_message(message_encoder& encoder, const bytes& message, Exchange&& exchange)
{
    thread_local simulated_round round;
    while (!encoder.done()) {
        const int fresh = encoder.bits_needed();
        encoder.supply(message.data() + message.size() - encoder.bits_to_come(), fresh);
        round.systematic = fresh > 0;
        round.sent.resize(encoder.block_length());
        encoder.write_block(round.sent.data());
        encoder.feedback(exchange(std::as_const(round)).data());
    }
}

} // namespace gr::posterior::detail

#endif
