// SPDX-License-Identifier: GPL-3.0-or-later

#include "arguments.h"
#include "blocks.h"
#include "blocks/frame_sender.h"
#include "link/settings.h"
#include "modem/waveform/pulse.h"
#include <gnuradio/posterior/radio_receiver.h>
#include <gnuradio/posterior/radio_sender.h>
#include <memory>
#include <optional>
#include <pybind11/pybind11.h>

namespace py = pybind11;
using namespace gr::posterior;
using namespace gr::posterior::bindings;

namespace {

template <typename Station>
typename Station::sptr make_station(py::handle code,
                                    py::handle payload,
                                    py::handle samp_rate,
                                    py::handle sps,
                                    py::handle feedback,
                                    py::handle address,
                                    py::handle timeout,
                                    bool half_duplex,
                                    py::handle turnaround,
                                    py::handle flush)
{
    return Station::make(
        code.is_none() ? std::nullopt : std::optional(code_argument(code)),
        text_argument("payload", payload),
        real_argument("samp_rate", samp_rate),
        int_argument("sps", sps, modem::min_sps, modem::max_sps),
        text_argument("feedback", feedback),
        int_argument("address", address, 0, link::endpoint_settings::max_address),
        real_argument("timeout", timeout),
        half_duplex,
        real_argument("turnaround", turnaround),
        int_argument("flush", flush, 0, max_flush));
}

template <typename Station>
void bind_station(py::module& m, const char* name, const char* doc, const char* stats_doc)
{
    py::class_<Station, gr::hier_block2, gr::basic_block, std::shared_ptr<Station>>(
        m, name, doc)
        .def(py::init(&make_station<Station>),
             py::arg("code") = py::none(),
             py::arg("payload") = "bytes",
             py::arg("samp_rate") = 1e6,
             py::arg("sps") = 4,
             py::arg("feedback") = "samples",
             py::arg("address") = 0,
             py::arg("timeout") = 10.0,
             py::arg("half_duplex") = false,
             py::arg("turnaround") = 0.005,
             py::arg("flush") = 0,
             R"(Make a station. Give both ends the same arguments.

Args:
    code: any posterior.code; None for code(planner="sparse").
    payload: "bytes" on stream port 1, or "pdus" on the message port `pdus`.
    samp_rate: samples a second in both directions, 1 to 1e10.
    sps: samples in a forward symbol: an even number from 2 to 128.
    feedback: "samples" on stream port 0, or "pdus" on the message port `feedback`.
    address: tells links on one channel apart, 0 to 65535.
    timeout: seconds until a silent or useless link is dead; 0 for never.
    half_duplex: both directions share one frequency, and take turns.
    turnaround: with half_duplex, the seconds for which a station is deaf after it has
        sent, 0 to 1.
    flush: zeros that follow a frame when no other is waiting, up to 2**24; with
        half_duplex, up to samp_rate.)")
        .def("abort", &Station::abort, abort_doc)
        .def("stats", &stats_of<Station>, stats_doc);
}

} // namespace

void bind_stations(py::module& m)
{
    bind_station<radio_sender>(
        m,
        "radio_sender",
        R"(The sending station of a radio link: an encoder and its modem.

Output 0 has the samples to transmit, input 0 takes those of the feedback, and input 1
takes the bytes. The bytes stay on port 1 where port 0 is unused.)",
        R"(Return the counters as a dict, during or after a run.

It has the keys of a lookahead_encoder; air_symbols and air_rate, which count all
overhead; frames_sent and frames_unsent; and, if feedback comes as samples, the keys of a
burst_demodulator.)");

    bind_station<radio_receiver>(
        m,
        "radio_receiver",
        R"(The receiving station of a radio link: a decoder and its modem.

Input 0 takes the received samples, output 0 has those of the feedback, and output 1 has
the bytes. The bytes stay on port 1 where port 0 is unused. The message port `symbols`
feeds a constellation sink.)",
        R"(Return the counters as a dict, during or after a run.

It has the keys of a posterior_decoder and of a burst_demodulator, and, if feedback leaves
as samples, its air_symbols, frames_sent and frames_unsent.)");
}
