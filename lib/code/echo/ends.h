// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_ECHO_ENDS_H
#define INCLUDED_POSTERIOR_CODE_ECHO_ENDS_H

#include "code/message.h"
#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

// The ends of the paper's code. The decoder echoes every symbol, so that both ends keep
// the same posterior.

namespace gr::posterior::detail {

class echo_encoder final : public message_encoder
{
public:
    echo_encoder();
    ~echo_encoder() override;

    void start(const std::shared_ptr<const model>& code) override;
    const model& code() const override;
    int block_length() const override;
    bool decided() const override { return block_length() == 0; }

    void supply(const uint8_t* bits, int count) override;
    int bits_to_come() const override;
    int bits_needed() const override;
    void write_block(uint8_t* symbols) const override;
    size_t answer_length(const uint8_t*, size_t) const override { return block_length(); }
    void feedback(const uint8_t* received) override;
    bool correct() const override;

    //! Roughly -log2 of the message's own posterior.
    double surprisal() const;

private:
    struct state;
    std::unique_ptr<state> d_state;
};

class echo_decoder final : public message_decoder
{
public:
    echo_decoder();
    ~echo_decoder() override;

    void start(const std::shared_ptr<const model>& code) override;
    const model& code() const override;
    int block_length() const override;
    bool decided() const override { return block_length() == 0; }

    void receive(const uint8_t* received) override;
    void receive_llrs(const float* llrs) override;
    const bytes& answer() const override;
    const bytes& message() const override;
    double confidence() const override;
    double entropy() const override;
    std::vector<candidate_class> classes() const override;

private:
    void take_answer();

    struct state;
    std::unique_ptr<state> d_state;
};

} // namespace gr::posterior::detail

#endif
