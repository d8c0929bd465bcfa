// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/frame_sender.h"
#include "blocks/messages.h"
#include "modem/framer.h"
#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <gnuradio/io_signature.h>
#include <gnuradio/posterior/burst_framer.h>

namespace gr::posterior {

namespace {

class burst_framer_impl final : public burst_framer, public frame_sender
{
public:
    explicit burst_framer_impl(int flush)
        : gr::block("burst_framer",
                    gr::io_signature::make(0, 1, 1),
                    gr::io_signature::make(1, 1, 1)),
          frame_sender(flush)
    {
    }

    pmt::pmt_t stats() const override
    {
        return make_dict({ { "frames", pmt::from_uint64(frames_sent()) },
                           { "bits", pmt::from_uint64(items_sent()) },
                           { "dropped", pmt::from_uint64(frames_dropped()) } });
    }

private:
    size_t load(const frame_content& content) override
    {
        d_frame = content.kind == modem::frame_kind::burst
                      ? d_framer.burst(content.data, content.bits)
                      : d_framer.packet(content.data);
        d_written = 0;
        return d_frame.size();
    }

    void write_frame(void* out, size_t count) override
    {
        std::copy_n(&d_frame[d_written], count, static_cast<uint8_t*>(out));
        d_written += count;
    }

    void write_idle(void* out, size_t count) override
    {
        d_framer.idle(static_cast<uint8_t*>(out), count);
    }

    modem::framer d_framer;
    bytes d_frame;
    size_t d_written = 0;
};

} // namespace

burst_framer::sptr burst_framer::make(int flush)
{
    return gnuradio::make_block_sptr<burst_framer_impl>(flush);
}

} // namespace gr::posterior
