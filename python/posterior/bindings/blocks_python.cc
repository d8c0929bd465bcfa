// SPDX-License-Identifier: GPL-3.0-or-later

#include "arguments.h"
#include "blocks.h"
#include "blocks/lane_pool.h"
#include "link/settings.h"
#include <gnuradio/posterior/bsc.h>
#include <gnuradio/posterior/feedback_packetizer.h>
#include <gnuradio/posterior/lookahead_encoder.h>
#include <gnuradio/posterior/posterior_decoder.h>

namespace py = pybind11;
using namespace gr::posterior;
using namespace gr::posterior::bindings;
using gr::posterior::link::layout;

namespace {

int int_argument(const char* name, py::handle value, int low, int high)
{
    return static_cast<int>(integer_argument(name, value, low, high));
}

const code& code_argument(py::handle value)
{
    if (!py::isinstance<code>(value))
        throw py::type_error(std::string("code must be a posterior.code, not ") +
                             Py_TYPE(value.ptr())->tp_name);
    return value.cast<const code&>();
}

struct station_arguments {
    station_arguments(py::handle timeout_, py::handle address_, py::handle threads_)
        : timeout(real_argument("timeout", timeout_)),
          address(int_argument("address", address_, 0, link::station::max_address)),
          threads(int_argument("threads", threads_, 1, lane_pool::max_threads))
    {
    }
    double timeout;
    int address;
    int threads;
};

lookahead_encoder::sptr make_encoder(py::handle code,
                                     py::handle lanes,
                                     bool verify,
                                     py::handle groups,
                                     bool track_p,
                                     py::handle max_burst,
                                     py::handle timeout,
                                     py::handle address,
                                     py::handle threads)
{
    const station_arguments station(timeout, address, threads);
    return lookahead_encoder::make(code_argument(code),
                                   int_argument("lanes", lanes, 1, layout::max_lanes),
                                   verify,
                                   int_argument("groups", groups, 1, layout::max_groups),
                                   track_p,
                                   int_argument("max_burst",
                                                max_burst,
                                                layout::shortest_max_burst,
                                                layout::longest_max_burst),
                                   station.timeout,
                                   station.address,
                                   station.threads);
}

posterior_decoder::sptr
make_decoder(py::handle code, py::handle timeout, py::handle address, py::handle threads)
{
    const station_arguments station(timeout, address, threads);
    return posterior_decoder::make(
        code_argument(code), station.timeout, station.address, station.threads);
}

bsc::sptr make_bsc(py::handle p, py::handle seed)
{
    return bsc::make(real_argument("p", p), integer_argument("seed", seed, 0, INT64_MAX));
}

void bind_lookahead_encoder(py::module& m)
{
    block_class<lookahead_encoder>(
        m,
        "lookahead_encoder",
        R"(The sending end of a link: bytes or PDUs in, bursts out.

Takes a byte stream, or PDUs on `pdus` if no stream is connected, and the packets of a
feedback_packetizer on `feedback`. Finishes once its source is done and the decoder has
everything, or when the link fails. pmt.PMT_EOF on `pdus` also ends the source.)")
        .def(py::init(&make_encoder),
             py::arg("code"),
             py::arg("lanes") = 128,
             py::arg("verify") = true,
             py::arg("groups") = 1,
             py::arg("track_p") = false,
             py::arg("max_burst") = 65536,
             py::arg("timeout") = 10.0,
             py::arg("address") = 0,
             py::arg("threads") = 1,
             R"(Make an encoder. The decoder needs the same code and address.

Args:
    code: a posterior.code, with any planner.
    lanes: messages that share a burst, 1 to 4096.
    verify: confirm each decision, and send wrongly decoded messages again.
    groups: bursts in flight, 1 to 16; lanes * groups may not exceed 16384.
    track_p: code for the measured crossover probability, starting at the code's.
    max_burst: most symbols in a burst, 1024 to 1048576.
    timeout: seconds until a silent or useless link is dead; 0 for never.
    address: tells links on one channel apart, 0 to 65535.
    threads: threads that share a burst's lanes, 1 to 64; results are the same.)")
        .def("stats",
             &stats_of<lookahead_encoder>,
             R"(Return the counters as a dict, during or after a run.

Counts: bytes, messages, errors, rounds, symbols, header_bits, feedback_bits, bursts,
retries, bad_packets, dropped_pdus. Measurements: rate, p, round_trip. Outcome: complete,
and failure, which is empty unless the link failed.)");
}

void bind_posterior_decoder(py::module& m)
{
    block_class<posterior_decoder>(
        m,
        "posterior_decoder",
        R"(The receiving end of a link: bursts in, bytes or PDUs out.

Connect `received` to a feedback_packetizer. With the stream output connected, the block
finishes when one stream has ended or failed. With `pdus` alone, it serves one sender
after another.)")
        .def(py::init(&make_decoder),
             py::arg("code"),
             py::arg("timeout") = 10.0,
             py::arg("address") = 0,
             py::arg("threads") = 1,
             R"(Make a decoder.

Args:
    code: the encoder's code.
    timeout: seconds until a sender that fell silent is dead; 0 for never.
    address: the encoder's address, 0 to 65535.
    threads: threads that share a burst's lanes, 1 to 64; results are the same.)")
        .def("stats",
             &stats_of<posterior_decoder>,
             R"(Return the counters as a dict, during or after a run.

Counts: bytes, messages, rounds, symbols, bursts, repeats, bad_bursts. confidence lists
one recent message's confidence after each round. Outcome: complete, which is False for
a cut stream, and failure, which is empty unless the link failed.)");
}

} // namespace

void bind_blocks(py::module& m)
{
    bind_lookahead_encoder(m);
    bind_posterior_decoder(m);

    block_class<feedback_packetizer>(
        m, "feedback_packetizer", R"(Packs what a decoder received into PDUs of bytes.

Connect a decoder's `received` to `in`, and `out`, over any transport, to the encoder's
`feedback`.)")
        .def(py::init(&feedback_packetizer::make), "Make a packetizer.")
        .def("stats",
             &stats_of<feedback_packetizer>,
             "Return a dict of the packets sent and the malformed dropped_pdus.");

    py::class_<bsc, gr::sync_block, gr::block, gr::basic_block, std::shared_ptr<bsc>>(
        m, "bsc", R"(A binary symmetric channel.

Flips the lowest bit of each byte with probability p. Tags pass unchanged.)")
        .def(py::init(&make_bsc),
             py::arg("p") = 0.11,
             py::arg("seed") = 1,
             "Make a channel with p from 0 to 1. One seed always gives the same noise.")
        .def("p", &bsc::p, "Return the crossover probability.")
        .def(
            "set_p",
            [](bsc& self, py::handle p) { self.set_p(real_argument("p", p)); },
            py::arg("p"),
            "Change the crossover probability, also while running.");
}
