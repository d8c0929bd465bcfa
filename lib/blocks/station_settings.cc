// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/station_settings.h"
#include "blocks/frame_sender.h"
#include "common/range_check.h"
#include "modem/airtime.h"
#include "modem/waveform/pulse.h"
#include <algorithm>
#include <cstddef>
#include <gnuradio/gr_complex.h>
#include <stdexcept>

namespace gr::posterior {

namespace {

code default_code()
{
    const code usual;
    return code(usual.k(), usual.p(), usual.epsilon(), "sparse");
}

//! Whether a choice between a stream and "pdus" is the stream.
bool is_stream(const std::string& name, const std::string& value, const char* stream)
{
    if (value != stream && value != "pdus") {
        throw std::invalid_argument(name + " must be '" + stream + "' or 'pdus', not '" +
                                    value + "'");
    }
    return value == stream;
}

} // namespace

station_settings::station_settings(const std::optional<posterior::code>& code,
                                   const std::string& payload,
                                   double samp_rate,
                                   int sps,
                                   const std::string& feedback,
                                   int address,
                                   double timeout,
                                   bool half_duplex,
                                   double turnaround,
                                   int flush)
    : code(code ? *code : default_code()),
      byte_payload(is_stream("payload", payload, "bytes")),
      samp_rate(samp_rate),
      sps(sps),
      feedback_on_air(is_stream("feedback", feedback, "samples")),
      address(address),
      timeout(timeout),
      half_duplex(half_duplex),
      turnaround(turnaround),
      flush(flush)
{
    // The blocks inside check the rest.
    require_range("samp_rate", samp_rate, 1.0, 1e10);
    require_range("turnaround", turnaround, 0.0, 1.0);
    if (half_duplex && !feedback_on_air) {
        throw std::invalid_argument("half_duplex needs feedback = 'samples'");
    }
    require_range("flush", flush, 0, max_flush);
    if (half_duplex && flush > samp_rate) {
        throw std::invalid_argument("flush = " + to_text(flush) +
                                    " lasts over a second at samp_rate = " +
                                    to_text(samp_rate) + ", too long for half_duplex");
    }
}

int station_settings::feedback_sps() const { return std::max(sps / 4 * 2, 2); }

link::air_model station_settings::air() const
{
    // Typical sizes and noise will do: the link only rounds prices and bounds waits by
    // these.
    constexpr size_t header_size = link::air_model::usual_header_size;
    constexpr size_t many_header_bytes = 64;
    constexpr size_t empty_answer_size = 15;
    constexpr size_t block = 64;
    constexpr size_t many_bytes = 8192;

    link::air_model air;
    air.symbol_rate = symbol_rate();
    air.long_overhead = modem::burst_overhead(std::nullopt, header_size, block);
    air.short_overhead = modem::burst_overhead(0.1, header_size, block);
    air.per_header_byte =
        (modem::burst_overhead(std::nullopt, header_size + many_header_bytes, block) -
         air.long_overhead) /
        many_header_bytes;
    if (feedback_on_air) {
        // Soft feedback has more bits, in denser frames of about the same length.
        const auto time_of = [this](size_t size) {
            return static_cast<double>(modem::packet_symbols(size)) * feedback_sps() /
                   samp_rate;
        };
        air.answer_overhead = time_of(empty_answer_size);
        air.answer_per_symbol =
            (time_of(empty_answer_size + many_bytes) - air.answer_overhead) /
            (8 * many_bytes);
    }
    const link::seconds flush_time = flush / samp_rate;
    if (half_duplex) {
        // A frame is heard before its silent end and its flush have been sent.
        air.half_duplex = true;
        air.turnaround = 1.2 * turnaround + flush_time +
                         (modem::pulse_span + modem::guard_length) / symbol_rate();
    } else {
        // Frames wait for answers, and so seldom for each other: each has its flush.
        air.long_overhead += flush / sps;
        air.short_overhead += flush / sps;
        air.answer_overhead += feedback_on_air ? flush_time : 0;
    }
    return air;
}

gr::io_signature::sptr station_settings::payload_side() const
{
    if (byte_payload) {
        return gr::io_signature::makev(2, 2, { sizeof(gr_complex), 1 });
    }
    const int count = feedback_on_air ? 1 : 0;
    return gr::io_signature::make(count, count, sizeof(gr_complex));
}

} // namespace gr::posterior
