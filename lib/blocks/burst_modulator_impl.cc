// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/frame_sender.h"
#include "blocks/messages.h"
#include "modem/modulator.h"
#include <algorithm>
#include <cstddef>
#include <gnuradio/io_signature.h>
#include <gnuradio/posterior/burst_modulator.h>

namespace gr::posterior {

namespace {

class burst_modulator_impl final : public burst_modulator, public frame_sender
{
public:
    burst_modulator_impl(int sps, int flush)
        : gr::block("burst_modulator",
                    gr::io_signature::make(0, 1, 1),
                    gr::io_signature::make(1, 1, sizeof(gr_complex))),
          frame_sender(flush),
          d_sps(sps),
          d_modulator(sps)
    {
        // A radio underflows if this thread is late by more than the buffer lasts.
        set_min_output_buffer(0, 1 << 16);
    }

    pmt::pmt_t stats() const override
    {
        return make_dict({ { "frames", pmt::from_uint64(frames_sent()) },
                           { "symbols", pmt::from_uint64(items_sent() / d_sps) },
                           { "dropped", pmt::from_uint64(frames_dropped()) } });
    }

private:
    size_t load(const frame_content& content) override
    {
        if (content.kind == modem::frame_kind::burst) {
            d_modulator.load_burst(
                content.data, content.bits, content.crossover, content.second_start);
        } else {
            d_modulator.load_packet(content.data, content.kind);
        }
        return d_modulator.remaining();
    }

    void write_frame(void* out, size_t count) override
    {
        d_modulator.read(static_cast<gr_complex*>(out), count);
    }

    void write_idle(void* out, size_t count) override
    {
        std::fill_n(static_cast<gr_complex*>(out), count, 0);
    }

    const int d_sps;
    modem::modulator d_modulator;
};

} // namespace

burst_modulator::sptr burst_modulator::make(int sps) { return make(sps, 0); }

burst_modulator::sptr burst_modulator::make(int sps, int flush)
{
    return gnuradio::make_block_sptr<burst_modulator_impl>(sps, flush);
}

} // namespace gr::posterior
