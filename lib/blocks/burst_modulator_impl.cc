// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/burst_collector.h"
#include "blocks/burst_tags.h"
#include "blocks/messages.h"
#include "blocks/reporting.h"
#include "blocks/scheduler.h"
#include "link/wire/header.h"
#include "modem/modulator.h"
#include <algorithm>
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <exception>
#include <gnuradio/io_signature.h>
#include <gnuradio/posterior/burst_modulator.h>
#include <optional>
#include <utility>
#include <vector>

namespace gr::posterior {

namespace {

static_assert(link::max_header_size <= modem::max_header_size &&
                  link::layout::longest_max_burst <= modem::max_payload_bits,
              "every burst that the collector passes must fit in a frame");

constexpr size_t max_queued_pdus = 1024;
constexpr size_t max_queued_bytes = size_t{ 4 } << 20;

class burst_modulator_impl final : public burst_modulator
{
public:
    explicit burst_modulator_impl(int sps)
        : gr::block("burst_modulator",
                    gr::io_signature::make(0, 1, 1),
                    gr::io_signature::make(1, 1, sizeof(gr_complex))),
          d_sps(sps),
          d_modulator(sps),
          d_collector([this](const bytes& header, const bytes& bits) {
              take_burst(header, bits);
          })
    {
        set_tag_propagation_policy(TPP_DONT);
        // A radio underflows if this thread is late by more than the buffer lasts.
        set_min_output_buffer(0, 1 << 16);
        message_port_register_in(d_pdus_port);
        set_msg_handler(d_pdus_port, [this](const pmt::pmt_t& m) {
            try {
                take_pdu(m);
            } catch (const std::exception& error) {
                fail(error);
            }
        });
        // The stock handler would end the block at once, with frames still to send.
        set_msg_handler(scheduler::system_port(), [this](const pmt::pmt_t& m) {
            d_pdus_done = d_pdus_done || scheduler::says_done(m);
        });
    }

    bool start() override
    {
        d_pdus_done = false;
        d_failed = false;
        return true;
    }

    pmt::pmt_t stats() const override
    {
        return make_dict({ { "frames", pmt::from_uint64(d_frames) },
                           { "symbols", pmt::from_uint64(d_samples / d_sps) },
                           { "dropped", pmt::from_uint64(d_dropped) } });
    }

    void forecast(int, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), idle() && !d_failed ? 1 : 0);
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        try {
            return d_failed
                       ? WORK_DONE
                       : modulate(noutput_items, ninput_items, input_items, output_items);
        } catch (const std::exception& error) {
            fail(error);
            return WORK_DONE;
        }
    }

private:
    struct waiting_frame {
        bytes data; //!< a burst's header, or a PDU
        bytes bits; //!< empty for a PDU
        modem::frame_kind kind;
        std::optional<double> crossover;
    };

    bool idle() const { return d_queue.empty() && d_modulator.remaining() == 0; }

    int modulate(int noutput_items,
                 const gr_vector_int& ninput_items,
                 const gr_vector_const_void_star& input_items,
                 const gr_vector_void_star& output_items)
    {
        if (idle() && !input_items.empty()) {
            get_tags_in_window(d_tags, 0, 0, ninput_items[0]);
            const uint64_t runs = d_collector.stray_runs();
            d_collector.take(static_cast<const uint8_t*>(input_items[0]),
                             ninput_items[0],
                             nitems_read(0),
                             d_tags);
            for (uint64_t run = runs; run < d_collector.stray_runs(); ++run) {
                drop("its items lie outside any burst; does an earlier block drop tags?");
            }
            consume(0, ninput_items[0]);
        }
        if (idle()) {
            // "done" may have been handled ahead of PDUs that were posted before it.
            const bool done = input_items.empty() && d_pdus_done && empty_p(d_pdus_port);
            return done ? WORK_DONE : 0;
        }
        if (d_modulator.remaining() == 0) {
            begin_frame();
        }
        const size_t count =
            d_modulator.read(static_cast<gr_complex*>(output_items[0]), noutput_items);
        d_samples += count;
        return static_cast<int>(count);
    }

    void take_burst(const bytes& header, const bytes& bits)
    {
        if (d_collector.is_cut()) {
            drop("the next burst began before its end");
        } else if (header.empty() || bits.empty()) {
            drop("its header or its length is missing or out of range");
        } else {
            enqueue({ header, bits, modem::frame_kind::burst, d_collector.crossover() });
        }
    }

    void take_pdu(const pmt::pmt_t& message)
    {
        const auto pdu = bytes_of(message);
        if (!pdu) {
            drop(not_a_pdu);
        } else if (scheduler::has_input(*this)) {
            drop("it is a PDU, and the stream input is connected");
        } else if (pdu->size > modem::max_packet_size) {
            drop("it is longer than 256 KiB");
        } else if (d_queue.size() >= max_queued_pdus ||
                   d_queued_bytes + pdu->size > max_queued_bytes) {
            drop("the queue is full (1024 PDUs or 4 MiB)");
        } else {
            const auto density = static_cast<int>(
                number_in(pmt::car(message), d_soft_bits_key, INT32_MAX).value_or(1));
            enqueue({ { pdu->data, pdu->data + pdu->size },
                      {},
                      modem::packet_kind(pdu->size, density),
                      std::nullopt });
        }
    }

    void enqueue(waiting_frame frame)
    {
        d_queued_bytes += frame.data.size();
        d_queue.push_back(std::move(frame));
    }

    void begin_frame()
    {
        const auto [data, bits, kind, crossover] = std::move(d_queue.front());
        d_queue.pop_front();
        d_queued_bytes -= data.size();
        if (kind == modem::frame_kind::burst) {
            d_modulator.load_burst(data, bits, crossover);
        } else {
            d_modulator.load_packet(data, kind);
        }
        const auto length = static_cast<long>(d_modulator.remaining());
        add_item_tag(0, nitems_written(0), burst_tags::length(), pmt::from_long(length));
        ++d_frames;
    }

    //! The scheduler would end only this thread, and its neighbours would wait.
    void fail(const std::exception& error)
    {
        d_failed = true;
        d_logger->crit("stopped by an exception: {}", error.what());
    }

    void drop(const char* reason)
    {
        ++d_dropped;
        d_drop_log.note(*d_logger, reason);
    }

    const pmt::pmt_t d_pdus_port = pmt::intern("pdus");
    const pmt::pmt_t d_soft_bits_key = pmt::intern("soft_bits");
    const int d_sps;
    modem::modulator d_modulator;
    burst_collector<uint8_t> d_collector;
    std::vector<gr::tag_t> d_tags;
    std::deque<waiting_frame> d_queue; //!< no stream input is taken while there are any
    size_t d_queued_bytes = 0;
    bool d_pdus_done = false;
    bool d_failed = false;

    std::atomic<uint64_t> d_frames = 0;
    std::atomic<uint64_t> d_samples = 0;
    std::atomic<uint64_t> d_dropped = 0;
    drop_log d_drop_log{ "a frame" };
};

} // namespace

burst_modulator::sptr burst_modulator::make(int sps)
{
    return gnuradio::make_block_sptr<burst_modulator_impl>(sps);
}

} // namespace gr::posterior
