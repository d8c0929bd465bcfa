// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_H
#define INCLUDED_POSTERIOR_CODE_H

#include <cstdint>
#include <gnuradio/posterior/api.h>
#include <memory>
#include <string>
#include <vector>

namespace gr::posterior {

namespace detail {
struct model;
class message_encoder;
class message_decoder;
} // namespace detail

class encoder;
class decoder;

/*!
 * \brief A posterior-matching code with feedback, for hard or soft decisions.
 *
 * A code is immutable, cheap to copy and safe to share between threads. Both ends of a
 * link need equal codes. Bits and symbols are held one to a byte, as 0 or 1. A received
 * symbol has soft_bits bits, of which the lowest is the hard decision.
 *
 * The decoder answers every block. With the planner `request`, the answer is a few bits
 * that ask for the next symbols. With the others, it is the symbols as received.
 */
class POSTERIOR_API code
{
public:
    /*!
     * \param k message bits, 1 to 1024; k / capacity may not exceed 8192 symbols
     * \param p crossover probability of hard decisions, 1e-6 to 0.45. A soft code is
     *        built for BPSK in Gaussian noise of that crossover. So is `request`, but it
     *        only sizes its blocks by that, and takes LLRs from any channel.
     * \param epsilon highest probability of a wrong decision, 1e-15 to 0.25
     * \param planner how blocks are chosen: one of planners()
     * \param max_block longest block that is not systematic; 0 for no cap, which
     *        `request` needs
     * \param round_cost for `sparse` and `request`, the symbols that one round fewer is
     *        worth (the paper's lambda), 0 to 1000. `sparse` never goes below the price
     *        that the paper's bound on the mean length affords, so 0 keeps that bound.
     * \param source_rate bits that arrive in a symbol's time, k / 8192 to 1024, for
     *        causal encoding: bit i is there after i / source_rate symbols. 0 if all
     *        are there at once, which `request` needs.
     * \throws std::invalid_argument naming the argument, its value and its range
     */
    explicit code(int k = 96,
                  double p = 0.11,
                  double epsilon = 1e-3,
                  const std::string& planner = "lookahead",
                  int max_block = 0,
                  double round_cost = 0,
                  double source_rate = 0);

    //! The same with soft_bits, the bits of each received symbol: 1 for hard decisions,
    //! or 2 or 3 for soft ones, which `lookahead` cannot take. `request` needs 1, since
    //! it does not quantise.
    code(int k,
         double p,
         double epsilon,
         const std::string& planner,
         int max_block,
         double round_cost,
         double source_rate,
         int soft_bits);

    int k() const;
    double p() const;
    double epsilon() const;
    std::string planner() const;
    int max_block() const;
    double round_cost() const;
    double source_rate() const;
    int soft_bits() const;

    //! Of the channel as the code hears it, in bits per symbol.
    double capacity() const;

    //! By `received >> 1`: the size of the log-likelihood ratio that both ends give a
    //! received symbol, in nats.
    std::vector<double> reliabilities() const;

    //! Turns log-likelihood ratios, ln P(1) / P(0), into received symbols. NaN counts as
    //! 0, and an infinity as the most reliable value of its sign.
    std::vector<uint8_t> quantise(const std::vector<float>& llrs) const;

    //! The names that the constructor takes as a planner.
    static std::vector<std::string> planners();

    //! Starts the sending end of one message of k bits. With a source_rate, fewer will
    //! do: the rest follow through encoder::push().
    posterior::encoder encoder(const std::vector<uint8_t>& bits) const;

    //! Starts the receiving end of one message.
    posterior::decoder decoder() const;

    //! Codes are equal if all their arguments are.
    bool operator==(const code& other) const;
    bool operator!=(const code& other) const { return !(*this == other); }

private:
    friend struct detail::model;
    std::shared_ptr<const detail::model> d_model;
};

/*!
 * \brief The sending end of one message.
 *
 * A call that throws changes nothing. Bad symbols throw std::invalid_argument; a call
 * out of turn throws std::logic_error.
 */
class POSTERIOR_API encoder
{
public:
    encoder(encoder&&) noexcept;
    encoder& operator=(encoder&&) noexcept;
    ~encoder();

    //! Appends bits that have arrived to a causal message, up to k in all.
    void push(const std::vector<uint8_t>& bits);

    //! How many bits push() must bring before the next block.
    int bits_needed() const;

    //! The symbols to send next. Has no side effect.
    std::vector<uint8_t> next_block() const;

    //! Takes the decoder's answer to that block.
    void feedback(const std::vector<uint8_t>& received);

    //! Whether the decoder has stopped. With `request`: whether its hash has matched.
    bool done() const;

    //! Whether the decoder has stopped on the right message. With `request` that is
    //! done(), and wrong with a probability of epsilon at most, or twice that if the
    //! LLRs are not true.
    bool correct() const;

private:
    friend class code;
    friend struct detail::model;
    explicit encoder(std::unique_ptr<detail::message_encoder> state);
    std::unique_ptr<detail::message_encoder> d_state;
};

//! \brief The candidate messages that share one posterior probability.
struct candidate_class {
    double probability; //!< of one candidate; 0 if it is too small for a double
    std::string count;  //!< the number of candidates, up to 2^1024, in decimal digits
    double mass;        //!< the probability of them all
};

//! \brief The receiving end of one message. It throws as the encoder does.
class POSTERIOR_API decoder
{
public:
    decoder(decoder&&) noexcept;
    decoder& operator=(decoder&&) noexcept;
    ~decoder();

    //! How many symbols receive() takes next; 0 once done.
    int block_length() const;

    //! Takes the next block as the channel delivered it. With `request`, these are hard
    //! decisions of crossover p, and a further block says that the last hash was wrong.
    void receive(const std::vector<uint8_t>& received);

    //! The same with log-likelihood ratios, ln P(1) / P(0). `request` limits them to 20,
    //! and the other planners quantise them. NaN counts as 0.
    void receive_llrs(const std::vector<float>& llrs);

    //! All that must go back to the encoder about the latest block.
    std::vector<uint8_t> answer() const;

    //! Whether one message has reached a posterior of 1 - epsilon. Never with `request`,
    //! where only the encoder knows when a message is done.
    bool done() const;

    //! The largest posterior probability of any message.
    double confidence() const;

    /*!
     * The posterior over whole messages, likeliest class first. No class is empty.
     * Above k = 16 the decoder drops the least likely candidates, so the masses may add
     * up to as little as 1 - epsilon / 64. `request` has no classes, and throws.
     */
    std::vector<candidate_class> classes() const;

    //! Of the posterior as classes() lists it, in bits: k at the start.
    double entropy() const;

    //! The k decoded bits, once done. With `request`, the likeliest message so far.
    std::vector<uint8_t> message() const;

private:
    friend class code;
    friend struct detail::model;
    explicit decoder(std::unique_ptr<detail::message_decoder> state);
    std::unique_ptr<detail::message_decoder> d_state;
};

} // namespace gr::posterior

#endif
