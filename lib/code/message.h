// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_MESSAGE_H
#define INCLUDED_POSTERIOR_CODE_MESSAGE_H

#include "code/model.h"
#include <cstdint>
#include <memory>
#include <vector>

namespace gr::posterior::detail {

// The two ends of one message. They trust their caller: symbols are below
// 2^soft_bits, one to a byte, and block_length() of them; nothing is sent or received
// once done(). start() keeps the buffers of the previous message, so a reused object does
// not allocate.

class message_encoder
{
public:
    message_encoder();
    message_encoder(message_encoder&&) noexcept;
    message_encoder& operator=(message_encoder&&) noexcept;
    ~message_encoder();

    //! Begins a message of code->k bits.
    void start(const std::shared_ptr<const model>& code, const uint8_t* bits);

    //! Begins a message whose bits come later, through supply().
    void start(const std::shared_ptr<const model>& code);

    //! Appends to the message, up to code->k bits in all.
    void supply(const uint8_t* bits, int count);
    int bits_to_come() const;

    //! How many more must be supplied before the next block can be written.
    int bits_needed() const;

    const model& code() const;
    int block_length() const;
    void write_block(uint8_t* symbols) const;
    void feedback(const uint8_t* received);
    bool done() const;
    bool correct() const;

    //! Roughly -log2 of the message's own posterior.
    double surprisal() const;

private:
    struct state;
    std::unique_ptr<state> d_state;
};

class message_decoder
{
public:
    message_decoder();
    message_decoder(message_decoder&&) noexcept;
    message_decoder& operator=(message_decoder&&) noexcept;
    ~message_decoder();

    void start(const std::shared_ptr<const model>& code);

    const model& code() const;
    int block_length() const;
    void receive(const uint8_t* received);
    bool done() const;
    double confidence() const;
    std::vector<candidate_class> classes() const;
    double entropy() const;

    //! The decided message, code->k bits; only once done().
    const std::vector<uint8_t>& message() const;

private:
    struct state;
    std::unique_ptr<state> d_state;
};

} // namespace gr::posterior::detail

#endif
