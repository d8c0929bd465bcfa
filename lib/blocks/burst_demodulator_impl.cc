// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/burst_demodulator_impl.h"
#include "blocks/burst_writer.h"
#include "blocks/messages.h"
#include "blocks/reporting.h"
#include "blocks/scheduler.h"
#include "modem/demodulator.h"
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <gnuradio/io_signature.h>
#include <gnuradio/posterior/burst_demodulator.h>
#include <type_traits>
#include <vector>

namespace gr::posterior {

namespace {

constexpr const char* no_output = "it is a burst, and the stream output is not connected";

//! `Item` is float for LLRs, or a byte for hard decisions.
template <typename Item>
class burst_demodulator_impl final : public burst_demodulator
{
public:
    burst_demodulator_impl(int sps, modem::frame_filter filter)
        : gr::block("burst_demodulator",
                    gr::io_signature::make(1, 1, sizeof(gr_complex)),
                    gr::io_signature::make(0, 1, sizeof(Item))),
          d_demodulator(
              sps,
              [this](const modem::frame& frame) { take_frame(frame); },
              [this](const char* reason) { drop(reason); },
              filter),
          d_output([this](const pmt::pmt_t& key, const pmt::pmt_t& value) {
              add_item_tag(0, nitems_written(0), key, value);
          })
    {
        set_tag_propagation_policy(TPP_DONT);
        message_port_register_out(d_pdus_port);
        message_port_register_out(d_symbols_port);
    }

    pmt::pmt_t stats() const override
    {
        return make_dict({ { "frames", pmt::from_uint64(d_frames) },
                           { "dropped", pmt::from_uint64(d_dropped) },
                           { "esn0", pmt::from_double(d_esn0) },
                           { "cfo", pmt::from_double(d_offset) },
                           { "level", pmt::from_double(d_level) },
                           { "clipped", pmt::from_double(d_clipped) },
                           { "bad_samples", pmt::from_uint64(d_bad_samples) } });
    }

    // A restart empties GNU Radio's buffers, and with them goes a burst's tagged start.
    bool start() override
    {
        if (d_output.drop_begun()) {
            drop("lock() or stop() interrupted its output");
        }
        while (!scheduler::has_output(*this) && d_output.drop_first()) {
            drop(no_output);
        }
        d_demodulator.note_gap();
        return true;
    }

    void forecast(int, gr_vector_int& required) override
    {
        required[0] = d_output.empty() ? 1 : 0;
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        try {
            if (d_output.empty()) {
                take_samples(static_cast<const gr_complex*>(input_items[0]),
                             ninput_items[0]);
            }
            return output_items.empty() ? 0
                                        : d_output.write(output_items[0], noutput_items);
        } catch (const std::exception& error) {
            // The scheduler would end only this thread, and its neighbours would wait.
            d_logger->crit("stopped by an exception: {}", error.what());
            return WORK_DONE;
        }
    }

private:
    void take_samples(const gr_complex* in, int count)
    {
        get_tags_in_window(d_tags, 0, 0, count, d_gap_key);
        size_t done = 0;
        for (const gr::tag_t& tag : d_tags) {
            const size_t gap = tag.offset - nitems_read(0);
            d_demodulator.push(in + done, gap - done);
            d_demodulator.note_gap();
            done = gap;
        }
        d_demodulator.push(in + done, count - done);
        consume(0, count);
        note_input();
        note_signal();
    }

    void note_input()
    {
        const modem::input_meter& input = d_demodulator.input();
        d_level = input.level();
        d_clipped = input.clipped();
        // Ever more seldom, so that a broken source cannot fill a disk.
        if (input.replaced() > 2 * d_bad_samples_logged) {
            d_bad_samples_logged = input.replaced();
            d_logger->warn("replaced samples that are not numbers or are beyond 1e6 "
                           "({} so far)",
                           input.replaced());
        }
        d_bad_samples = input.replaced();
    }

    void note_signal()
    {
        d_esn0 = d_demodulator.latest().esn0;
        d_offset = d_demodulator.latest().offset;
    }

    void take_frame(const modem::frame& frame)
    {
        note_signal();
        ++d_frames;
        show_symbols(frame.constellation);
        if (frame.kind != modem::frame_kind::burst) {
            message_port_pub(d_pdus_port, make_pdu(frame.data));
        } else if (scheduler::has_output(*this)) {
            if constexpr (std::is_same_v<Item, float>) {
                d_output.push(frame.data, frame.llrs);
            } else {
                d_output.push(frame.data, frame.decisions());
            }
        } else {
            drop(no_output);
        }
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

    void drop(const char* reason)
    {
        note_signal();
        ++d_dropped;
        d_drop_log.note(*d_logger, reason);
    }

    const pmt::pmt_t d_pdus_port = pmt::intern("pdus");
    const pmt::pmt_t d_symbols_port = pmt::intern("symbols");
    const pmt::pmt_t d_gap_key = pmt::intern("rx_time");
    modem::demodulator d_demodulator;
    std::vector<gr::tag_t> d_tags;
    burst_writer<Item> d_output; //!< no input is taken while it holds any bursts
    link::seconds d_next_symbols = 0;

    std::atomic<uint64_t> d_frames = 0;
    std::atomic<uint64_t> d_dropped = 0;
    std::atomic<double> d_esn0 = 0;
    std::atomic<double> d_offset = 0;
    std::atomic<double> d_level = modem::input_meter::silence;
    std::atomic<double> d_clipped = 0;
    std::atomic<uint64_t> d_bad_samples = 0;
    uint64_t d_bad_samples_logged = 0;
    drop_log d_drop_log{ "a frame" };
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
