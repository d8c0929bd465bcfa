// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/burst_demodulator_impl.h"
#include "blocks/frame_receiver.h"
#include "blocks/messages.h"
#include "blocks/reporting.h"
#include "modem/demodulator.h"
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <gnuradio/io_signature.h>
#include <gnuradio/posterior/burst_demodulator.h>
#include <vector>

namespace gr::posterior {

namespace {

//! `Item` is float for LLRs, or a byte for hard decisions.
template <typename Item>
class burst_demodulator_impl final : public burst_demodulator, public frame_receiver<Item>
{
public:
    burst_demodulator_impl(int sps, modem::frame_filter filter)
        : gr::block("burst_demodulator",
                    gr::io_signature::make(1, 1, sizeof(gr_complex)),
                    gr::io_signature::make(0, 1, sizeof(Item))),
          d_demodulator(
              sps,
              [this](const modem::frame& frame) { take_frame(frame); },
              [this](const char* reason) { take_loss(reason); },
              filter)
    {
        message_port_register_out(d_symbols_port);
    }

    pmt::pmt_t stats() const override
    {
        return make_dict({ { "frames", pmt::from_uint64(this->frames_received()) },
                           { "dropped", pmt::from_uint64(this->frames_dropped()) },
                           { "esn0", pmt::from_double(d_esn0) },
                           { "cfo", pmt::from_double(d_offset) },
                           { "level", pmt::from_double(d_level) },
                           { "clipped", pmt::from_double(d_clipped) },
                           { "bad_samples", pmt::from_uint64(d_bad_samples) } });
    }

    bool start() override
    {
        d_demodulator.note_gap();
        return frame_receiver<Item>::start();
    }

private:
    void take_input(const void* items, int count) override
    {
        const auto* in = static_cast<const gr_complex*>(items);
        get_tags_in_window(d_tags, 0, 0, count, d_gap_key);
        size_t done = 0;
        for (const gr::tag_t& tag : d_tags) {
            const size_t gap = tag.offset - nitems_read(0);
            d_demodulator.push(in + done, gap - done);
            d_demodulator.note_gap();
            done = gap;
        }
        d_demodulator.push(in + done, count - done);
        note_input();
        note_signal();
    }

    void note_input()
    {
        const modem::input_meter& input = d_demodulator.input();
        d_level = input.level();
        d_clipped = input.clipped();
        d_bad_samples +=
            d_bad_sample_log.note(*d_logger, input.replaced() - d_bad_samples);
    }

    void note_signal()
    {
        d_esn0 = d_demodulator.latest().esn0;
        d_offset = d_demodulator.latest().offset;
    }

    void take_frame(const modem::frame& frame)
    {
        note_signal();
        show_symbols(frame.constellation);
        this->deliver(frame.kind, frame.data, frame.llrs);
    }

    //! Often enough for a display, and seldom enough that it cannot fall behind.
    void show_symbols(const std::vector<gr_complex>& symbols)
    {
        if (pmt::is_null(message_subscribers(d_symbols_port))) {
            return;
        }
        if (const link::seconds now = steady_time(); now >= d_next_symbols) {
            d_next_symbols = now + stats_interval;
            message_port_pub(d_symbols_port,
                             pmt::cons(pmt::make_dict(),
                                       pmt::init_c32vector(symbols.size(), symbols)));
        }
    }

    void take_loss(const char* reason)
    {
        note_signal();
        this->drop(link::routine(reason));
    }

    const pmt::pmt_t d_symbols_port = pmt::intern("symbols");
    const pmt::pmt_t d_gap_key = pmt::intern("rx_time");
    modem::demodulator d_demodulator;
    std::vector<gr::tag_t> d_tags;
    link::seconds d_next_symbols = 0;

    std::atomic<double> d_esn0 = 0;
    std::atomic<double> d_offset = 0;
    std::atomic<double> d_level = modem::input_meter::silence;
    std::atomic<double> d_clipped = 0;
    std::atomic<uint64_t> d_bad_samples = 0;
    bad_item_log d_bad_sample_log{
        "replaced samples that are not numbers or are beyond 1e6"
    };
};

} // namespace

burst_demodulator::sptr burst_demodulator::make(int sps) { return make(sps, false); }

burst_demodulator::sptr burst_demodulator::make(int sps, bool soft)
{
    return make_demodulator(sps, soft, modem::frame_filter::all);
}

burst_demodulator::sptr make_demodulator(int sps, bool soft, modem::frame_filter filter)
{
    if (soft) {
        return gnuradio::make_block_sptr<burst_demodulator_impl<float>>(sps, filter);
    }
    return gnuradio::make_block_sptr<burst_demodulator_impl<uint8_t>>(sps, filter);
}

} // namespace gr::posterior
