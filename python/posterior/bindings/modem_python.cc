// SPDX-License-Identifier: GPL-3.0-or-later

#include "arguments.h"
#include "blocks.h"
#include "modem/format.h"
#include <gnuradio/posterior/burst_demodulator.h>
#include <gnuradio/posterior/burst_modulator.h>

namespace py = pybind11;
using namespace gr::posterior;
using namespace gr::posterior::bindings;

namespace {

template <typename Block>
typename Block::sptr make_with(py::handle sps)
{
    return Block::make(
        static_cast<int>(integer_argument("sps", sps, modem::min_sps, modem::max_sps)));
}

} // namespace

void bind_modem(py::module& m)
{
    block_class<burst_modulator>(
        m, "burst_modulator", R"(Sends bursts of bits, or PDUs, as frames of BPSK.

Takes the stream of a lookahead_encoder, or PDUs of up to 256 KiB on `pdus` if no stream
is connected. Each frame has a packet_len tag with its length in samples.)")
        .def(py::init(&make_with<burst_modulator>),
             py::arg("sps") = 2,
             "Make a modulator with sps samples a symbol: an even number from 2 to 32.")
        .def("stats",
             &stats_of<burst_modulator>,
             R"(Return a dict of the frames and symbols sent, and the input dropped.

symbols includes preambles, headers, pilots and padding.)");

    block_class<burst_demodulator>(
        m, "burst_demodulator", R"(Finds the frames of a burst_modulator among samples.

Bursts leave on the stream output, for a posterior_decoder, and intact PDUs on `pdus`.
Gain, phase, timing, DC offset and a carrier offset of up to 5% of the symbol rate may
all be unknown.)")
        .def(py::init(&make_with<burst_demodulator>),
             py::arg("sps") = 2,
             "Make a demodulator for sps samples a symbol: an even number from 2 to 32.")
        .def("stats",
             &stats_of<burst_demodulator>,
             R"(Return a dict of the frames received and dropped.

esn0, in dB, and cfo, as a fraction of the symbol rate, are those of the latest frame.)");
}
