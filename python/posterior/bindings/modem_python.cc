// SPDX-License-Identifier: GPL-3.0-or-later

#include "arguments.h"
#include "blocks.h"
#include "blocks/frame_sender.h"
#include "modem/waveform/pulse.h"
#include <cstdint>
#include <gnuradio/posterior/awgn.h>
#include <gnuradio/posterior/burst_deframer.h>
#include <gnuradio/posterior/burst_demodulator.h>
#include <gnuradio/posterior/burst_framer.h>
#include <gnuradio/posterior/burst_modulator.h>
#include <memory>

namespace py = pybind11;
using namespace gr::posterior;
using namespace gr::posterior::bindings;

namespace {

int sps_argument(py::handle sps)
{
    return static_cast<int>(integer_argument("sps", sps, modem::min_sps, modem::max_sps));
}

burst_modulator::sptr make_modulator(py::handle sps, py::handle flush)
{
    return burst_modulator::make(sps_argument(sps),
                                 int_argument("flush", flush, 0, max_flush));
}

burst_demodulator::sptr make_demodulator(py::handle sps, bool soft)
{
    return burst_demodulator::make(sps_argument(sps), soft);
}

burst_framer::sptr make_framer(py::handle flush)
{
    return burst_framer::make(int_argument("flush", flush, 0, max_flush));
}

awgn::sptr make_awgn(py::handle esn0, py::handle seed)
{
    return awgn::make(real_argument("esn0", esn0),
                      integer_argument("seed", seed, 0, INT64_MAX));
}

} // namespace

void bind_modem(py::module& m)
{
    block_class<burst_modulator>(
        m, "burst_modulator", R"(Sends bursts of bits, or PDUs, as frames of BPSK.

Takes the stream of a lookahead_encoder, or PDUs of up to 256 KiB on `pdus` if no stream
is connected. Each frame has a packet_len tag with its length in samples. A PDU whose
metadata has a soft_bits of 2 or 3 goes as QPSK, that many times as densely. A burst with
a crossover tag may go in a short frame, whose header is not checked.)")
        .def(py::init(&make_modulator),
             py::arg("sps") = 2,
             py::arg("flush") = 0,
             R"(Make a modulator with sps samples a symbol: an even number from 2 to 128.

flush zeros, up to 2**24, follow a frame when no other is waiting.)")
        .def("stats",
             &stats_of<burst_modulator>,
             R"(Return a dict of the frames and symbols sent, and the input dropped.

symbols includes preambles, headers, pilots and padding.)");

    block_class<burst_demodulator>(
        m, "burst_demodulator", R"(Finds the frames of a burst_modulator among samples.

Bursts leave on the stream output, for a posterior_decoder, and intact PDUs on `pdus`.
Gain, phase, timing, DC offset and a carrier offset of up to 25% of the symbol rate may
all be unknown. The message port `symbols` feeds a constellation sink.)")
        .def(py::init(&make_demodulator),
             py::arg("sps") = 2,
             py::arg("soft") = false,
             R"(Make a demodulator for sps samples a symbol: an even number from 2 to 128.

With soft, a burst's items are floats, ln(P(1) / P(0)), and not hard decisions.)")
        .def("stats",
             &stats_of<burst_demodulator>,
             R"(Return a dict of the frames received and dropped.

esn0, in dB, and cfo, as a fraction of the symbol rate, are those of the latest frame,
even if it was lost. level is the input's recent power in dB relative to 1, and clipped
the recent fraction of samples at full scale. bad_samples counts those replaced.)");

    block_class<burst_framer>(
        m, "burst_framer", R"(Turns bursts, or PDUs, into frames of bits for any modem.

Takes the stream of a lookahead_encoder, or PDUs of up to 256 KiB on `pdus` if no stream
is connected. The output has one bit a byte, and each frame is a multiple of 8 bits long.)")
        .def(py::init(&make_framer),
             py::arg("flush") = 0,
             R"(Make a framer.

flush pseudo-random bits, up to 2**24, follow a frame when no other is waiting.)")
        .def("stats",
             &stats_of<burst_framer>,
             "Return a dict of the frames and bits sent, and the input dropped.");

    block_class<burst_deframer>(
        m, "burst_deframer", R"(Finds the frames of a burst_framer among bits or LLRs.

Bursts leave on the stream output, for a posterior_decoder, and intact PDUs on `pdus`.
It needs no tags, and takes either polarity and any quarter turn of Gray-coded QPSK.)")
        .def(py::init(&burst_deframer::make),
             py::arg("soft") = false,
             R"(Make a deframer for one bit a byte.

With soft, the items are floats, ln(P(1) / P(0)). They may have any scale, and keep it.)")
        .def("stats",
             &stats_of<burst_deframer>,
             R"(Return a dict of the frames received and dropped, and of bad_items.

crossover is that of the latest frame. With soft, llr_scale is the factor that would make
its LLRs true.)");

    py::class_<awgn, gr::sync_block, gr::block, gr::basic_block, std::shared_ptr<awgn>>(
        m, "awgn", R"(A channel of BPSK in Gaussian noise.

Turns the lowest bit of each byte into a float, ln(P(1) / P(0)). Tags pass unchanged.)")
        .def(py::init(&make_awgn),
             py::arg("esn0") = -1.2,
             py::arg("seed") = 1,
             "Make a channel with Es/N0 from -50 to 50 dB. A seed fixes the noise.")
        .def("esn0", &awgn::esn0, "Return Es/N0 in dB.")
        .def(
            "set_esn0",
            [](awgn& self, py::handle esn0) {
                self.set_esn0(real_argument("esn0", esn0));
            },
            py::arg("esn0"),
            "Change Es/N0, also while running.");
}
