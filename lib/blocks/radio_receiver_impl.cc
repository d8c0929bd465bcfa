// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/burst_demodulator_impl.h"
#include "blocks/link_blocks.h"
#include "blocks/station.h"
#include "blocks/station_settings.h"
#include "blocks/station_stats.h"
#include "blocks/unused_port.h"
#include <gnuradio/gr_complex.h>
#include <gnuradio/io_signature.h>
#include <gnuradio/posterior/burst_demodulator.h>
#include <gnuradio/posterior/burst_modulator.h>
#include <gnuradio/posterior/feedback_packetizer.h>
#include <gnuradio/posterior/posterior_decoder.h>
#include <gnuradio/posterior/radio_receiver.h>
#include <memory>
#include <optional>
#include <string>

namespace gr::posterior {

namespace {

link::receiver_settings settings_for_radio(const station_settings& station)
{
    link::receiver_settings settings{ { station.address, station.timeout } };
    settings.turnaround = station.air().turnaround;
    return settings;
}

struct receiver_blocks {
    explicit receiver_blocks(const station_settings& s)
        : demodulator(make_demodulator(s.sps,
                                       detail::model::of(s.code)->takes_llrs(),
                                       modem::frame_filter::bursts)),
          decoder(make_decoder_block(s.code, settings_for_radio(s), 1)),
          packetizer(feedback_packetizer::make()),
          modulator(s.feedback_on_air ? burst_modulator::make(s.feedback_sps(), s.flush)
                                      : nullptr)
    {
    }

    burst_demodulator::sptr demodulator;
    posterior_decoder::sptr decoder;
    feedback_packetizer::sptr packetizer;
    burst_modulator::sptr modulator;
};

class radio_receiver_impl final : public radio_receiver, public station
{
public:
    radio_receiver_impl(const station_settings& settings, const receiver_blocks& blocks)
        : gr::hier_block2("radio_receiver",
                          gr::io_signature::make(1, 1, sizeof(gr_complex)),
                          settings.payload_side()),
          d_stats(gnuradio::make_block_sptr<station_stats>(station_stats::sources{
              [decoder = blocks.decoder] { return decoder->stats(); },
              blocks.modulator,
              blocks.demodulator,
              false })),
          d_decoder(blocks.decoder)
    {
        const auto& [demodulator, decoder, packetizer, modulator] = blocks;
        adopt({ decoder, demodulator, packetizer, modulator, d_stats });

        connect(self(), 0, demodulator, 0);
        connect(demodulator, 0, decoder, 0);
        if (settings.byte_payload) {
            connect(decoder, 0, self(), 1);
        } else {
            expose_output("pdus", decoder, "pdus");
        }

        msg_connect(decoder, "received", packetizer, "in");
        if (settings.feedback_on_air) {
            msg_connect(packetizer, "out", modulator, "pdus");
            connect(modulator, 0, self(), 0);
        } else {
            expose_output("feedback", packetizer, "out");
            if (settings.byte_payload) {
                const auto unused = gnuradio::make_block_sptr<unused_port>(
                    "radio_receiver: output 0 is unused with feedback='pdus'; connect "
                    "the message port 'feedback'");
                connect(unused, 0, self(), 0);
            }
        }

        expose_output("symbols", demodulator, "symbols");
        msg_connect(decoder, "stats", d_stats, "in");
        expose_output("stats", d_stats, "out");
    }

    pmt::pmt_t stats() const override { return d_stats->stats(); }
    void abort() override { d_decoder->abort(); }

private:
    const std::shared_ptr<station_stats> d_stats;
    const posterior_decoder::sptr d_decoder;
};

} // namespace

radio_receiver::sptr radio_receiver::make(const std::optional<posterior::code>& code,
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
    return gnuradio::make_block_sptr<radio_receiver_impl>(settings,
                                                          receiver_blocks(settings));
}

} // namespace gr::posterior
