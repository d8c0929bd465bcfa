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
    bytes received;
    bool systematic = false; //!< it carries bits of the message as they are
};

/*!
 * \brief Sends one message over a simulated channel, until the decoder would stop.
 *
 * The encoder, which must be started, gets no bit before the block that carries it.
 * \param noise turns a block as sent into the block as received, in place
 * \param observe is called with each simulated_round
 */
template <class Noise, class Observer>
void send_message(message_encoder& encoder,
                  const bytes& message,
                  Noise& noise,
                  Observer&& observe)
{
    thread_local simulated_round round;
    while (const int length = encoder.block_length()) {
        const int fresh = encoder.bits_needed();
        encoder.supply(message.data() + message.size() - encoder.bits_to_come(), fresh);
        round.systematic = fresh > 0;
        round.sent.resize(length);
        encoder.write_block(round.sent.data());
        round.received = round.sent;
        noise(round.received);
        observe(std::as_const(round));
        encoder.feedback(round.received.data());
    }
}

} // namespace gr::posterior::detail

#endif
