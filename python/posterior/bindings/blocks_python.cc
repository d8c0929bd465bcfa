// SPDX-License-Identifier: GPL-3.0-or-later

#include "arguments.h"
#include "blocks.h"
#include "blocks/lane_pool.h"
#include "blocks/stats_reading.h"
#include "link/settings.h"
#include <cstdint>
#include <gnuradio/posterior/bsc.h>
#include <gnuradio/posterior/feedback_packetizer.h>
#include <gnuradio/posterior/lookahead_encoder.h>
#include <gnuradio/posterior/posterior_decoder.h>
#include <gnuradio/posterior/stats_meter.h>
#include <memory>

namespace py = pybind11;
using namespace gr::posterior;
using namespace gr::posterior::bindings;
using gr::posterior::link::layout;

namespace {

struct endpoint_arguments {
    endpoint_arguments(py::handle timeout_, py::handle address_, py::handle threads_)
        : timeout(real_argument("timeout", timeout_)),
          address(
              int_argument("address", address_, 0, link::endpoint_settings::max_address)),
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
    const endpoint_arguments endpoint(timeout, address, threads);
    return lookahead_encoder::make(code_argument(code),
                                   int_argument("lanes", lanes, 1, layout::max_lanes),
                                   verify,
                                   int_argument("groups", groups, 1, layout::max_groups),
                                   track_p,
                                   int_argument("max_burst",
                                                max_burst,
                                                layout::shortest_max_burst,
                                                layout::longest_max_burst),
                                   endpoint.timeout,
                                   endpoint.address,
                                   endpoint.threads);
}

posterior_decoder::sptr
make_decoder(py::handle code, py::handle timeout, py::handle address, py::handle threads)
{
    const endpoint_arguments endpoint(timeout, address, threads);
    return posterior_decoder::make(
        code_argument(code), endpoint.timeout, endpoint.address, endpoint.threads);
}

bsc::sptr make_bsc(py::handle p, py::handle seed)
{
    return bsc::make(real_argument("p", p), integer_argument("seed", seed, 0, INT64_MAX));
}

stats_meter::sptr make_meter(py::handle keys, py::handle vlen, py::handle window)
{
    return stats_meter::make(
        texts_argument("keys", keys),
        int_argument("vlen", vlen, 1, stats_reading::max_length),
        int_argument("window", window, 0, stats_reading::max_window));
}

void bind_stats_meter(py::module& m)
{
    block_class<stats_meter>(
        m, "stats_meter", R"(Turns chosen counters of `stats` messages into floats.

Each key has an output, for a Qt number, time or vector sink. With no output connected,
it logs the values instead, once a second and at the end.)")
        .def(py::init(&make_meter),
             py::arg("keys"),
             py::arg("vlen") = 1,
             py::arg("window") = 0,
             R"(Make a meter.

Args:
    keys: a list of 1 to 16 like "p", "rounds/messages" or "8*bytes/symbols".
    vlen: floats in an item, 1 to 4096: the latest values, or the start of a list.
    window: a ratio covers this many messages, up to 10000; 0 for the whole link.)");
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
    lanes: most messages that share a burst, 1 to 4096; fewer are used if they would take
        more than 128 MiB at either end.
    verify: confirm each decision, and send wrongly decoded messages again.
    groups: bursts in flight, 1 to 16; lanes * groups may not exceed 16384.
    track_p: code for the measured crossover probability, starting at the code's.
    max_burst: a cap on a burst's symbols, 1024 to 1048576; bursts size themselves.
    timeout: seconds until a silent or useless link is dead; 0 for never.
    address: tells links on one channel apart, 0 to 65535.
    threads: threads that share a burst's lanes, 1 to 64; results are the same.)")
        .def("abort", &lookahead_encoder::abort, abort_doc)
        .def("stats",
             &stats_of<lookahead_encoder>,
             R"(Return the counters as a dict, during or after a run.

Counts: bytes, messages, errors, rounds, symbols, header_bits, feedback_bits, bursts,
retries, polls, bad_packets, dropped_pdus. Measurements: rate, p, round_trip. Outcome:
complete, once every byte or PDU that was offered has arrived, and failure, which is empty
unless the link failed or lost something.)");
}

void bind_posterior_decoder(py::module& m)
{
    block_class<posterior_decoder>(
        m,
        "posterior_decoder",
        R"(The receiving end of a link: bursts in, bytes or PDUs out.

Connect `received` to a feedback_packetizer. With the stream output connected, the block
finishes when one stream has ended or failed. With `pdus` alone, it serves one sender
after another. With a soft code or "request" the input is floats, ln(P(1) / P(0)).)")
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
        .def("abort", &posterior_decoder::abort, abort_doc)
        .def("stats",
             &stats_of<posterior_decoder>,
             R"(Return the counters as a dict, during or after a run.

Counts: bytes, messages, rounds, symbols, bursts, repeats, bad_bursts, other_calls.
confidence lists one recent message's confidence after each round. Outcome: complete,
which is False for a cut stream or if either end lost any of it, and failure, which then
says why.)");
}

} // namespace

void bind_blocks(py::module& m)
{
    bind_lookahead_encoder(m);
    bind_posterior_decoder(m);
    bind_stats_meter(m);

    block_class<feedback_packetizer>(
        m, "feedback_packetizer", R"(Packs what a decoder received into PDUs of bytes.

Connect a decoder's `received` to `in`, and `out`, over any transport, to the encoder's
`feedback`. A packet has soft_bits bits a symbol, padding, and at most 17 bytes more.)")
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
