// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_MESSAGE_H
#define INCLUDED_POSTERIOR_CODE_MESSAGE_H

#include "code/model.h"
#include "common/bit_packing.h"
#include <cstddef>
#include <cstdint>
#include <memory>
#include <stdexcept>
#include <vector>

// The two ends of one message, in any family of codes: a block goes out, and its answer
// comes back. An answer may name a *decision*, which the encoder finds right or wrong.
//
//   family    the answer                      after a wrong decision
//   echo      the symbols as received         no block is left; the message restarts
//   request   what to send next, and a hash   the next block follows
//
// Both ends trust their caller. Symbols and answers are held one to a byte, and have the
// lengths that the ends give. Nothing is sent or received while block_length() is 0.

namespace gr::posterior::detail {

class message_end
{
public:
    message_end() = default;
    message_end(const message_end&) = delete;
    message_end& operator=(const message_end&) = delete;
    virtual ~message_end() = default;

    //! Begins a message. It keeps the buffers of the previous one, so a reused end does
    //! not allocate. The code must be of this end's family.
    virtual void start(const std::shared_ptr<const model>& code) = 0;

    //! The same for another try at the same message.
    virtual void restart(const std::shared_ptr<const model>& code) { start(code); }

    virtual const model& code() const = 0;

    //! Of the next block; 0 if there can be none.
    virtual int block_length() const = 0;

    //! Whether the latest answer named a decision.
    virtual bool decided() const = 0;

    //! Asks for the decision again, after a short block and with a hash of at least so
    //! many bits. Only a decision that rests on a hash can be in doubt.
    virtual void recheck(int /* hash_bits */)
    {
        throw std::logic_error("a decision of this code needs no second check");
    }
};

class message_encoder : public message_end
{
public:
    //! Appends to the message, which start() leaves empty, up to k bits in all.
    virtual void supply(const uint8_t* bits, int count) = 0;
    virtual int bits_to_come() const = 0;

    //! How many more must be supplied before the next block can be written.
    virtual int bits_needed() const = 0;

    virtual void write_block(uint8_t* symbols) const = 0;

    //! Of the answer to that block, given at least \p available symbols of anything. It
    //! is more than that if the answer is cut short.
    virtual size_t answer_length(const uint8_t* answer, size_t available) const = 0;

    virtual void feedback(const uint8_t* answer) = 0;

    //! Whether there is a decision, and it is right as far as the answers can tell.
    virtual bool correct() const = 0;

    //! Whether the message has ended, well or not.
    bool done() const { return block_length() == 0 || correct(); }
};

class message_decoder : public message_end
{
public:
    //! Takes the next block as symbols below 2^soft_bits.
    virtual void receive(const uint8_t* received) = 0;

    //! Takes it as ln P(1) / P(0), which may be any floats at all.
    virtual void receive_llrs(const float* llrs) = 0;

    //! To the latest block.
    virtual const bytes& answer() const = 0;

    //! The decision, k bits. A request code has its likeliest message at any time.
    virtual const bytes& message() const = 0;

    virtual double confidence() const = 0;
    virtual double entropy() const = 0;
    virtual std::vector<candidate_class> classes() const = 0;
};

// The ends of a code's family. They have yet to be started.
std::unique_ptr<message_encoder> make_encoder(const model& code);
std::unique_ptr<message_decoder> make_decoder(const model& code);

} // namespace gr::posterior::detail

#endif
