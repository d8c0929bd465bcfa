// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/burst_demodulator_impl.h"
#include "blocks/link_blocks.h"
#include "blocks/station.h"
#include "blocks/station_settings.h"
#include "blocks/station_stats.h"
#include "blocks/unused_port.h"
#include <cstdint>
#include <functional>
#include <gnuradio/gr_complex.h>
#include <gnuradio/io_signature.h>
#include <gnuradio/posterior/burst_demodulator.h>
#include <gnuradio/posterior/burst_modulator.h>
#include <gnuradio/posterior/lookahead_encoder.h>
#include <gnuradio/posterior/radio_sender.h>
#include <memory>
#include <optional>
#include <string>

namespace gr::posterior {

namespace {

link::sender_settings settings_for_radio(const station_settings& station)
{
    link::sender_settings settings;
    // These are limits: the link uses as many lanes and groups as the path holds. One
    // frequency has room for one burst, which then gets the lanes of a whole pipeline.
    settings.layout.groups = station.half_duplex ? 1 : link::layout::max_groups;
    settings.layout.lanes = station.half_duplex ? link::pipeline_depth * 1024 : 1024;
    settings.layout.packets = settings.layout.silent_when_idle = !station.byte_payload;
    settings.endpoint = { station.address, station.timeout };
    settings.track_p = true;
    settings.air = station.air();
    return settings;
}

std::function<uint64_t()> damage_counter(const burst_demodulator::sptr& demodulator)
{
    if (!demodulator) {
        return nullptr;
    }
    return [demodulator] {
        return pmt::to_uint64(
            pmt::dict_ref(demodulator->stats(), pmt::intern("dropped"), pmt::PMT_NIL));
    };
}

struct sender_blocks {
    explicit sender_blocks(const station_settings& s)
        : modulator(burst_modulator::make(s.sps, s.flush)), // first, for it checks sps
          demodulator(s.feedback_on_air ? make_demodulator(s.feedback_sps(),
                                                           false,
                                                           modem::frame_filter::packets)
                                        : nullptr),
          encoder(make_encoder_block(
              s.code, settings_for_radio(s), 1, damage_counter(demodulator)))
    {
    }

    burst_modulator::sptr modulator;
    burst_demodulator::sptr demodulator;
    lookahead_encoder::sptr encoder;
};

class radio_sender_impl final : public radio_sender, public station
{
public:
    radio_sender_impl(const station_settings& settings, const sender_blocks& blocks)
        : gr::hier_block2("radio_sender",
                          settings.payload_side(),
                          gr::io_signature::make(1, 1, sizeof(gr_complex))),
          d_stats(gnuradio::make_block_sptr<station_stats>(station_stats::sources{
              [encoder = blocks.encoder] { return encoder->stats(); },
              blocks.modulator,
              blocks.demodulator,
              true })),
          d_encoder(blocks.encoder)
    {
        const auto& [modulator, demodulator, encoder] = blocks;
        adopt({ encoder, modulator, demodulator, d_stats });

        if (settings.byte_payload) {
            connect(self(), 1, encoder, 0);
        } else {
            expose_input("pdus", encoder, "pdus");
        }
        connect(encoder, 0, modulator, 0);
        connect(modulator, 0, self(), 0);

        if (settings.feedback_on_air) {
            connect(self(), 0, demodulator, 0);
            msg_connect(demodulator, "pdus", encoder, "feedback");
        } else {
            expose_input("feedback", encoder, "feedback");
            if (settings.byte_payload) {
                const auto unused = gnuradio::make_block_sptr<unused_port>(
                    "radio_sender: input 0 is unused with feedback='pdus'; connect the "
                    "message port 'feedback'");
                connect(self(), 0, unused, 0);
            }
        }

        msg_connect(encoder, "stats", d_stats, "in");
        expose_output("stats", d_stats, "out");
    }

    pmt::pmt_t stats() const override { return d_stats->stats(); }
    void abort() override { d_encoder->abort(); }

private:
    const std::shared_ptr<station_stats> d_stats;
    const lookahead_encoder::sptr d_encoder;
};

} // namespace

radio_sender::sptr radio_sender::make(const std::optional<posterior::code>& code,
                                      const std::string& payload,
                                      double samp_rate,
                                      int sps,
                                      const std::string& feedback,
                                      int address,
                                      double timeout,
                                      bool half_duplex,
                                      double turnaround,
                                      int flush)
{
    const station_settings settings(code,
                                    payload,
                                    samp_rate,
                                    sps,
                                    feedback,
                                    address,
                                    timeout,
                                    half_duplex,
                                    turnaround,
                                    flush);
    return gnuradio::make_block_sptr<radio_sender_impl>(settings,
                                                        sender_blocks(settings));
}

} // namespace gr::posterior
