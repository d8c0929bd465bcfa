// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_REQUEST_ENCODER_H
#define INCLUDED_POSTERIOR_CODE_REQUEST_ENCODER_H

#include "code/message.h"
#include "code/request/dialogue.h"
#include <cstddef>
#include <cstdint>
#include <memory>

namespace gr::posterior::detail::request {

//! Answers the decoder's questions. It keeps no posterior, and knows nothing of the
//! noise.
class encoder final : public message_encoder
{
public:
    void start(const std::shared_ptr<const model>& code) override { begin(code, false); }
    void restart(const std::shared_ptr<const model>& code) override { begin(code, true); }
    const model& code() const override { return d_dialogue.code(); }
    int block_length() const override;
    bool decided() const override { return d_dialogue.has_hash(); }
    void recheck(int hash_bits) override { d_dialogue.recheck(hash_bits); }

    void supply(const uint8_t* bits, int count) override;
    int bits_to_come() const override;
    int bits_needed() const override { return bits_to_come(); }
    void write_block(uint8_t* symbols) const override;
    size_t answer_length(const uint8_t* answer, size_t available) const override;
    void feedback(const uint8_t* answer) override { d_dialogue.follow(answer); }
    bool correct() const override { return d_dialogue.hash_matches(d_bits); }

private:
    void begin(const std::shared_ptr<const model>& code, bool again);

    dialogue d_dialogue;
    bytes d_bits;    //!< as many as have been supplied
    bytes d_outputs; //!< at each position, that of generator g in bit g
};

} // namespace gr::posterior::detail::request

#endif
