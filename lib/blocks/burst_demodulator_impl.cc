// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/burst_tags.h"
#include "blocks/messages.h"
#include "blocks/reporting.h"
#include "modem/receiver.h"
#include <atomic>
#include <gnuradio/block_detail.h>
#include <gnuradio/io_signature.h>
#include <gnuradio/posterior/burst_demodulator.h>

namespace gr::posterior {

namespace {

class burst_demodulator_impl final : public burst_demodulator
{
public:
    explicit burst_demodulator_impl(int sps)
        : gr::block("burst_demodulator",
                    gr::io_signature::make(1, 1, sizeof(gr_complex)),
                    gr::io_signature::make(0, 1, 1)),
          d_receiver(
              sps,
              [this](const modem::frame& frame) { take_frame(frame); },
              [this](const char* reason) { drop(reason); })
    {
        set_tag_propagation_policy(TPP_DONT);
        message_port_register_out(d_pdus_port);
    }

    pmt::pmt_t stats() const override
    {
        return make_dict({ { "frames", pmt::from_uint64(d_frames) },
                           { "dropped", pmt::from_uint64(d_dropped) },
                           { "esn0", pmt::from_double(d_esn0) },
                           { "cfo", pmt::from_double(d_offset) } });
    }

    void forecast(int, gr_vector_int& required) override
    {
        required[0] = d_bursts.empty() ? 1 : 0;
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        if (d_bursts.empty())
            take_samples(static_cast<const gr_complex*>(input_items[0]), ninput_items[0]);
        return d_bursts.empty()
                   ? 0
                   : emit(static_cast<uint8_t*>(output_items[0]), noutput_items);
    }

private:
    struct burst {
        link::bytes header;
        link::bytes bits;
    };

    void take_samples(const gr_complex* in, int count)
    {
        get_tags_in_window(d_tags, 0, 0, count, d_gap_key);
        size_t done = 0;
        for (const gr::tag_t& tag : d_tags) {
            const size_t gap = tag.offset - nitems_read(0);
            d_receiver.push(in + done, gap - done);
            d_receiver.note_gap();
            done = gap;
        }
        d_receiver.push(in + done, count - done);
        consume(0, count);
    }

    void take_frame(const modem::frame& frame)
    {
        ++d_frames;
        d_esn0 = frame.esn0;
        d_offset = frame.offset;
        if (frame.kind == modem::frame_kind::packet)
            message_port_pub(d_pdus_port, make_pdu(frame.data));
        else if (detail()->noutputs() > 0)
            d_bursts.push_back({ frame.data, frame.decisions() });
    }

    //! Writes as much of one burst as fits.
    int emit(uint8_t* out, int room)
    {
        const auto& [header, bits] = d_bursts.front();
        if (d_emitted == 0) {
            const auto length = static_cast<long>(bits.size());
            add_item_tag(
                0, nitems_written(0), burst_tags::length(), pmt::from_long(length));
            add_item_tag(0,
                         nitems_written(0),
                         burst_tags::header(),
                         pmt::init_u8vector(header.size(), header));
        }
        const size_t count = std::min<size_t>(room, bits.size() - d_emitted);
        std::copy_n(&bits[d_emitted], count, out);
        d_emitted += count;
        if (d_emitted == bits.size()) {
            d_bursts.pop_front();
            d_emitted = 0;
        }
        return static_cast<int>(count);
    }

    void drop(const char* reason)
    {
        ++d_dropped;
        d_drop_log.note(*d_logger, reason);
    }

    const pmt::pmt_t d_pdus_port = pmt::intern("pdus");
    const pmt::pmt_t d_gap_key = pmt::intern("rx_time");
    modem::receiver d_receiver;
    std::vector<gr::tag_t> d_tags;
    std::deque<burst> d_bursts; //!< no input is taken while there are any
    size_t d_emitted = 0;

    std::atomic<uint64_t> d_frames = 0;
    std::atomic<uint64_t> d_dropped = 0;
    std::atomic<double> d_esn0 = 0;
    std::atomic<double> d_offset = 0;
    drop_log d_drop_log{ "a frame" };
};

} // namespace

burst_demodulator::sptr burst_demodulator::make(int sps)
{
    return gnuradio::make_block_sptr<burst_demodulator_impl>(sps);
}

} // namespace gr::posterior
