// SPDX-License-Identifier: GPL-3.0-or-later

#include "code/message.h"
#include "code/model.h"
#include "code/portable_math.h"
#include "common/bit_packing.h"
#include "common/range_check.h"
#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <gnuradio/posterior/code.h>
#include <memory>
#include <stdexcept>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

namespace gr::posterior {
namespace {

void require_length(const char* name, size_t given, size_t length)
{
    if (given != length) {
        throw std::invalid_argument(std::string(name) + " has length " +
                                    std::to_string(given) + ", but must have length " +
                                    std::to_string(length));
    }
}

void require_bits(const char* name,
                  const std::vector<uint8_t>& values,
                  size_t length,
                  int bits = 1)
{
    require_length(name, values.size(), length);
    if (!fit_in_bits(values.data(), length, bits)) {
        const auto bad = std::find_if(values.begin(),
                                      values.end(),
                                      [bits](uint8_t value) { return value >> bits; });
        throw std::invalid_argument(
            std::string(name) + "[" + std::to_string(bad - values.begin()) +
            "] = " + std::to_string(*bad) + ", but must be " + values_below(bits));
    }
}

void require_unfinished(const char* call, bool done)
{
    if (done) {
        throw std::logic_error(std::string(call) +
                               " was called after the end: the message is already done");
    }
}

void require_arrived(const char* call, int bits_needed)
{
    if (bits_needed > 0) {
        throw std::logic_error(std::string(call) + " was called too early: push " +
                               std::to_string(bits_needed) +
                               " more of the message's bits first");
    }
}

} // namespace

code::code(int k,
           double p,
           double epsilon,
           const std::string& planner,
           int max_block,
           double round_cost,
           double source_rate)
    : code(k, p, epsilon, planner, max_block, round_cost, source_rate, 1)
{
}

code::code(int k,
           double p,
           double epsilon,
           const std::string& planner,
           int max_block,
           double round_cost,
           double source_rate,
           int soft_bits)
    : d_model(std::make_shared<const detail::model>(detail::parameters{
          k, p, epsilon, planner, max_block, round_cost, source_rate, soft_bits }))
{
}

const detail::model& detail::model::of(const encoder& end) { return end.d_state->code(); }
const detail::message_decoder& detail::model::state_of(const decoder& end)
{
    return *end.d_state;
}

int code::k() const { return d_model->k; }
double code::p() const { return d_model->p; }
double code::epsilon() const { return d_model->epsilon; }
std::string code::planner() const { return d_model->planner; }
int code::max_block() const { return d_model->max_block; }
double code::round_cost() const { return d_model->round_cost; }
double code::source_rate() const { return d_model->source_rate; }

int code::soft_bits() const { return d_model->soft_bits; }
double code::capacity() const { return d_model->capacity(); }

std::vector<double> code::reliabilities() const
{
    std::vector<double> sizes;
    for (const auto& cell : d_model->channel.cells) {
        sizes.push_back(cell.weight * d_model->channel.step * detail::ln2);
    }
    return sizes;
}

std::vector<uint8_t> code::quantise(const std::vector<float>& llrs) const
{
    std::vector<uint8_t> received(llrs.size());
    d_model->channel.quantise(llrs.data(), llrs.size(), received.data());
    return received;
}

std::vector<std::string> code::planners() { return detail::model::planner_names(); }

encoder code::encoder(const std::vector<uint8_t>& bits) const
{
    if (source_rate() == 0) {
        require_bits("bits", bits, k());
    }
    posterior::encoder sender(detail::make_encoder(*d_model));
    sender.d_state->start(d_model);
    sender.push(bits);
    return sender;
}

decoder code::decoder() const
{
    auto state = detail::make_decoder(*d_model);
    state->start(d_model);
    return posterior::decoder(std::move(state));
}

bool code::operator==(const code& other) const
{
    // A structured binding, so that a new argument cannot be forgotten here.
    const auto fields = [](const detail::parameters& arguments) {
        const auto& [k, p, epsilon, name, max_block, round_cost, source_rate, soft_bits] =
            arguments;
        return std::tie(
            k, p, epsilon, name, max_block, round_cost, source_rate, soft_bits);
    };
    return fields(*d_model) == fields(*other.d_model);
}

encoder::encoder(std::unique_ptr<detail::message_encoder> state)
    : d_state(std::move(state))
{
}
encoder::encoder(encoder&&) noexcept = default;
encoder& encoder::operator=(encoder&&) noexcept = default;
encoder::~encoder() = default;

void encoder::push(const std::vector<uint8_t>& bits)
{
    const size_t room = d_state->bits_to_come();
    if (bits.size() > room) {
        throw std::invalid_argument("bits has length " + std::to_string(bits.size()) +
                                    ", but the message has room for " +
                                    std::to_string(room));
    }
    require_bits("bits", bits, bits.size());
    d_state->supply(bits.data(), static_cast<int>(bits.size()));
}

int encoder::bits_needed() const { return d_state->bits_needed(); }

std::vector<uint8_t> encoder::next_block() const
{
    require_unfinished("next_block", done());
    require_arrived("next_block", bits_needed());
    std::vector<uint8_t> symbols(d_state->block_length());
    d_state->write_block(symbols.data());
    return symbols;
}

void encoder::feedback(const std::vector<uint8_t>& received)
{
    require_unfinished("feedback", done());
    require_arrived("feedback", bits_needed());
    const size_t length = d_state->answer_length(received.data(), received.size());
    if (length != received.size() && !d_state->code().echoes()) {
        throw std::invalid_argument(
            "received has length " + std::to_string(received.size()) +
            ", and is not one whole answer; with planner 'request', feed back "
            "the decoder's answer as it is");
    }
    require_bits("received", received, length, d_state->code().soft_bits);
    d_state->feedback(received.data());
}

bool encoder::done() const { return d_state->done(); }
bool encoder::correct() const { return d_state->correct(); }

decoder::decoder(std::unique_ptr<detail::message_decoder> state)
    : d_state(std::move(state))
{
}
decoder::decoder(decoder&&) noexcept = default;
decoder& decoder::operator=(decoder&&) noexcept = default;
decoder::~decoder() = default;

int decoder::block_length() const { return d_state->block_length(); }

void decoder::receive(const std::vector<uint8_t>& received)
{
    require_unfinished("receive", done());
    require_bits("received", received, block_length(), d_state->code().soft_bits);
    d_state->receive(received.data());
}

void decoder::receive_llrs(const std::vector<float>& llrs)
{
    require_unfinished("receive_llrs", done());
    require_length("llrs", llrs.size(), block_length());
    d_state->receive_llrs(llrs.data());
}

std::vector<uint8_t> decoder::answer() const
{
    if (d_state->answer().empty()) {
        throw std::logic_error(
            "there is no answer yet: the decoder has received no block");
    }
    return d_state->answer();
}

bool decoder::done() const { return block_length() == 0; }
double decoder::confidence() const { return d_state->confidence(); }
std::vector<candidate_class> decoder::classes() const { return d_state->classes(); }
double decoder::entropy() const { return d_state->entropy(); }

std::vector<uint8_t> decoder::message() const
{
    if (!done() && d_state->code().echoes()) {
        throw std::logic_error("there is no message yet: the decoder is not done");
    }
    return d_state->message();
}

} // namespace gr::posterior
