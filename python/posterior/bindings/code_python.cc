// SPDX-License-Identifier: GPL-3.0-or-later

#include "arguments.h"
#include "code/message.h"
#include "code/model.h"
#include <cstdint>
#include <gnuradio/posterior/code.h>
#include <pybind11/numpy.h>
#include <pybind11/stl.h>
#include <string>
#include <vector>

namespace py = pybind11;
using namespace gr::posterior;
using namespace gr::posterior::bindings;

namespace {

py::array_t<uint8_t> to_array(const std::vector<uint8_t>& bits)
{
    return py::array_t<uint8_t>(bits.size(), bits.data());
}

code make_code(py::handle k,
               py::handle p,
               py::handle epsilon,
               py::handle planner,
               py::handle max_block,
               py::handle round_cost,
               py::handle source_rate,
               py::handle soft_bits)
{
    const auto given = code_arguments(
        k, p, epsilon, planner, max_block, round_cost, source_rate, soft_bits);
    const py::gil_scoped_release unlocked; // a sparse code takes a while to set itself
    return code(given.k,
                given.p,
                given.epsilon,
                given.planner,
                given.max_block,
                given.round_cost,
                given.source_rate,
                given.soft_bits);
}

//! The arguments of make_code() that give an equal code.
py::tuple arguments_of(const code& c)
{
    return py::make_tuple(c.k(),
                          c.p(),
                          c.epsilon(),
                          c.planner(),
                          c.max_block(),
                          c.round_cost(),
                          c.source_rate(),
                          c.soft_bits());
}

py::list classes_of(const decoder& self)
{
    py::list pairs;
    for (const auto& each : self.classes()) {
        pairs.append(py::make_tuple(each.probability, py::int_(py::str(each.count))));
    }
    return pairs;
}

void bind_encoder(py::module& m)
{
    py::class_<encoder>(m, "encoder", R"(The sending end of one message.

Made by code.encoder(). A call that raises changes nothing: bad symbols raise ValueError
and a call out of turn raises RuntimeError.)")
        .def(
            "push",
            [](encoder& self, py::handle bits) {
                self.push(symbols_argument("bits", bits));
            },
            py::arg("bits"),
            "Append bits that have arrived to a causal message, up to k in all.")
        .def_property_readonly("bits_needed",
                               &encoder::bits_needed,
                               "How many bits push() must bring before the next block.")
        .def(
            "next_block",
            [](const encoder& self) { return to_array(self.next_block()); },
            "Return the symbols to send next. Has no side effect.")
        .def(
            "feedback",
            [](encoder& self, py::handle received) {
                self.feedback(symbols_argument(
                    "received", received, detail::model::of(self).soft_bits));
            },
            py::arg("received"),
            "Take the decoder's answer to that block.")
        .def_property_readonly(
            "done",
            &encoder::done,
            R"(Whether the decoder has stopped. With "request": whether its hash has matched.)")
        .def_property_readonly("correct",
                               &encoder::correct,
                               R"(Whether the decoder has stopped on the right message.

With "request" that is `done`, and wrong with a probability of epsilon at most, or twice
that if the LLRs are not true.)");
}

void bind_decoder(py::module& m)
{
    py::class_<decoder>(m, "decoder", R"(The receiving end of one message.

Made by code.decoder(). A call that raises changes nothing: bad symbols raise ValueError
and a call out of turn raises RuntimeError.)")
        .def(
            "receive",
            [](decoder& self, py::handle received) {
                self.receive(
                    symbols_argument("received",
                                     received,
                                     detail::model::state_of(self).code().soft_bits));
            },
            py::arg("received"),
            R"(Take the next block, block_length symbols, as the channel delivered it.

With "request", these are hard decisions of crossover p, and a further block says that
the last hash was wrong.)")
        .def(
            "receive_llrs",
            [](decoder& self, py::handle llrs) {
                self.receive_llrs(floats_argument("llrs", llrs));
            },
            py::arg("llrs"),
            R"(Take the next block as log-likelihood ratios, ln(P(1) / P(0)).

"request" limits them to 20, and the other planners quantise them. NaN counts as 0.)")
        .def_property_readonly(
            "answer",
            [](const decoder& self) { return to_array(self.answer()); },
            R"(All that must go back to the encoder about the latest block.

With "request" it is a few bits, one to a byte. Otherwise it is the received symbols.)")
        .def_property_readonly("block_length",
                               &decoder::block_length,
                               "How many symbols receive() takes next; 0 once done.")
        .def_property_readonly(
            "done", &decoder::done, R"(Whether one message has a posterior of 1 - epsilon.

Never with "request", where only the encoder knows when a message is done.)")
        .def_property_readonly("confidence",
                               &decoder::confidence,
                               "The largest posterior probability of any message.")
        .def_property_readonly(
            "classes",
            &classes_of,
            R"(The posterior: (probability of one candidate, number of candidates) pairs.

The likeliest class comes first, and the numbers are exact. Above k = 16 the least likely
candidates are dropped, which hold at most epsilon / 64 of the probability. "request"
has no classes, and raises RuntimeError.)")
        .def_property_readonly(
            "entropy", &decoder::entropy, "Of the posterior, in bits: k at the start.")
        .def_property_readonly(
            "message",
            [](const decoder& self) { return to_array(self.message()); },
            R"(The k decoded bits, once done. With "request", the likeliest so far.)");
}

} // namespace

void bind_code(py::module& m)
{
    bind_encoder(m);
    bind_decoder(m);

    const detail::parameters defaults;
    py::class_<code>(m, "code", R"(A feedback code, for hard or soft decisions.

A code is immutable and safe to share between threads. Both ends of a link need equal
codes. Codes with the same arguments compare equal, and can be hashed and pickled.

Args:
    k: message bits, 1 to 1024; k / capacity may not exceed 8192 symbols
    p: crossover probability of hard decisions, 1e-6 to 0.45. A soft code is built for
        BPSK in Gaussian noise of that crossover. So is "request", but it only sizes its
        blocks by that, and takes LLRs from any channel.
    epsilon: highest probability of a wrong decision, 1e-15 to 0.25
    planner: how blocks are chosen, one of code.planners(). With "request" the decoder
        asks for symbols in a few bits; with the others it feeds every symbol back.
    max_block: longest block that is not systematic; 0 for no cap
    round_cost: for "sparse" and "request", the symbols that one round fewer is worth, 0
        to 1000. "sparse" never goes below the price that the paper's bound on the mean
        length affords, so 0 keeps that bound.
    source_rate: bits that arrive in a symbol's time, k / 8192 to 1024, for causal
        encoding: bit i is there after i / source_rate symbols. 0 if all are at once.
    soft_bits: bits of each received symbol: 1 for hard decisions, 2 or 3 for soft ones,
        which "lookahead" cannot take

Raises:
    ValueError: an argument is out of range, or does not apply to the planner. "request"
        takes no max_block, source_rate or soft_bits.)")
        .def(py::init(&make_code),
             py::arg("k") = defaults.k,
             py::arg("p") = defaults.p,
             py::arg("epsilon") = defaults.epsilon,
             py::arg("planner") = defaults.planner,
             py::arg("max_block") = defaults.max_block,
             py::arg("round_cost") = defaults.round_cost,
             py::arg("source_rate") = defaults.source_rate,
             py::arg("soft_bits") = defaults.soft_bits)
        .def_property_readonly("k", &code::k, "Bits in a message.")
        .def_property_readonly("p", &code::p, "Crossover probability of hard decisions.")
        .def_property_readonly(
            "epsilon", &code::epsilon, "Highest probability of a wrong decision.")
        .def_property_readonly("planner", &code::planner, "How blocks are chosen.")
        .def_property_readonly("max_block",
                               &code::max_block,
                               "Longest block that is not systematic; 0 for no cap.")
        .def_property_readonly(
            "round_cost", &code::round_cost, "Symbols that one round fewer is worth.")
        .def_property_readonly("source_rate",
                               &code::source_rate,
                               "Bits that arrive in a symbol's time; 0 if all at once.")
        .def_property_readonly(
            "soft_bits", &code::soft_bits, "Bits of each received symbol.")
        .def_property_readonly("capacity",
                               &code::capacity,
                               "Of the channel as the code hears it, in bits per symbol.")
        .def_property_readonly(
            "reliabilities",
            &code::reliabilities,
            "By received >> 1: the size of a symbol's log-likelihood ratio, in nats.")
        .def(
            "quantise",
            [](const code& self, py::handle llrs) {
                return to_array(self.quantise(floats_argument("llrs", llrs)));
            },
            py::arg("llrs"),
            R"(Turn log-likelihood ratios, ln(P(1) / P(0)), into received symbols.

Each is below 2**soft_bits, and its lowest bit is the hard decision. NaN counts as 0.)")
        .def_static("planners", &code::planners, "Return the names of the planners.")
        .def(
            "encoder",
            [](const code& self, py::handle bits) {
                return self.encoder(symbols_argument("bits", bits));
            },
            py::arg("bits"),
            "Start the sending end of one message: k values, each 0 or 1. With a "
            "source_rate fewer will do, and the rest follow through encoder.push().")
        .def("decoder", &code::decoder, "Start the receiving end of one message.")
        .def("__eq__", &code::operator==, py::is_operator())
        .def("__hash__", [](const code& self) { return py::hash(arguments_of(self)); })
        .def("__repr__",
             [](const code& self) {
                 const std::string soft =
                     self.soft_bits() > 1
                         ? ", soft_bits=" + std::to_string(self.soft_bits())
                         : "";
                 return py::str("code(k={}, p={}, epsilon={}, planner={!r}, "
                                "max_block={}, round_cost={}, source_rate={}{})")
                     .format(*arguments_of(self)[py::slice(0, -1, 1)], soft);
             })
        .def("__reduce__", [](const code& self) {
            return py::make_tuple(py::type::of<code>(), arguments_of(self));
        });
}
