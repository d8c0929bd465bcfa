// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/frame_sender.h"
#include "blocks/burst_tags.h"
#include "blocks/messages.h"
#include "blocks/scheduler.h"
#include "common/range_check.h"
#include "link/wire/header.h"
#include <algorithm>
#include <utility>

namespace gr::posterior {

namespace {

static_assert(link::max_header_size <= modem::max_header_size &&
                  link::layout::longest_max_burst <= modem::max_payload_bits,
              "every burst that the collector passes must fit in a frame");

constexpr size_t max_queued_pdus = 1024;
constexpr size_t max_queued_bytes = size_t{ 4 } << 20;

} // namespace

frame_sender::frame_sender(int flush)
    : d_flush(flush), d_collector([this](const bytes& header, const bytes& bits) {
          take_burst(header, bits);
      })
{
    require_range("flush", flush, 0, max_flush);
    set_tag_propagation_policy(TPP_DONT);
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

// A restart has emptied the buffers, so the rest of a frame would have no start and no
// tag. The frame goes again, whole.
bool frame_sender::start()
{
    if (d_frame_left > 0 && !d_failed) {
        d_queued_bytes += d_current.data.size();
        d_queue.push_front(std::move(d_current));
    }
    d_unflushed = d_unflushed || d_flush_left > 0;
    d_frame_left = 0;
    d_flush_left = 0;
    d_pdus_done = false;
    d_failed = false;
    return true;
}

bool frame_sender::stop()
{
    if (d_collector.reset()) {
        ++d_dropped;
        d_drop_log.note(*d_logger, link::routine(interrupted_burst));
    }
    scheduler::keep_min_output_buffer(*this);
    return true;
}

void frame_sender::forecast(int, gr_vector_int& required)
{
    const bool needs_input = is_idle() && !must_flush() && !d_failed;
    std::fill(required.begin(), required.end(), needs_input ? 1 : 0);
}

int frame_sender::general_work(int noutput_items,
                               gr_vector_int& ninput_items,
                               gr_vector_const_void_star& input_items,
                               gr_vector_void_star& output_items)
{
    if (d_failed) {
        return WORK_DONE;
    }
    try {
        bool input_waits = !input_items.empty() && ninput_items[0] > 0;
        if (is_idle() && std::exchange(input_waits, false)) {
            take_input(static_cast<const uint8_t*>(input_items[0]), ninput_items[0]);
        }
        if (is_idle() && must_flush()) {
            begin_tagged_run(0, true); // what seemed to be waiting was no frame
        } else if (is_idle()) {
            // "done" may have been handled ahead of PDUs that were posted before it.
            const bool done = input_items.empty() && d_pdus_done && empty_p(d_pdus_port);
            return done ? WORK_DONE : 0;
        } else if (d_frame_left + d_flush_left == 0) {
            begin_frame(input_waits);
        }
        return write(output_items[0], noutput_items);
    } catch (const std::exception& error) {
        fail(error);
        return WORK_DONE;
    }
}

bool frame_sender::is_idle() const
{
    return d_queue.empty() && d_frame_left + d_flush_left == 0;
}

bool frame_sender::must_flush() const
{
    return d_unflushed && (!d_collector.is_cut() || scheduler::input_has_ended(*this));
}

int frame_sender::write(void* out, size_t room)
{
    const bool in_frame = d_frame_left > 0;
    size_t& left = in_frame ? d_frame_left : d_flush_left;
    const size_t count = std::min(room, left);
    if (in_frame) {
        write_frame(out, count);
    } else {
        write_idle(out, count);
    }
    left -= count;
    d_items += count;
    return static_cast<int>(count);
}

void frame_sender::take_input(const uint8_t* items, int count)
{
    get_tags_in_window(d_tags, 0, 0, count);
    const uint64_t runs = d_collector.stray_runs();
    d_collector.take(items, count, nitems_read(0), d_tags);
    for (uint64_t run = runs; run < d_collector.stray_runs(); ++run) {
        drop("its items lie outside any burst; does an earlier block drop tags?");
    }
    consume(0, count);
}

void frame_sender::take_burst(const bytes& header, const bytes& bits)
{
    if (d_collector.is_cut()) {
        drop("the next burst began before its end");
    } else if (header.empty() || bits.empty()) {
        drop("its header or its length is missing or out of range");
    } else if (!fit_in_bits(bits.data(), bits.size(), 1)) {
        drop("it has a symbol other than 0 or 1");
    } else {
        if (d_collector.has_bad_crossover()) {
            d_tag_log.note(*d_logger, "it is not a real number from 0 to 0.5");
        }
        enqueue({ header,
                  bits,
                  modem::frame_kind::burst,
                  d_collector.crossover(),
                  d_collector.wants_second_start() });
    }
}

void frame_sender::take_pdu(const pmt::pmt_t& message)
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

void frame_sender::enqueue(frame_content content)
{
    d_queued_bytes += content.data.size();
    d_queue.push_back(std::move(content));
}

// The flush shares the frame's tag, so that a radio does not turn around between them.
void frame_sender::begin_frame(bool input_waits)
{
    d_current = std::move(d_queue.front());
    d_queue.pop_front();
    d_queued_bytes -= d_current.data.size();
    const bool is_last = d_queue.empty() && !input_waits && !d_collector.is_cut();
    begin_tagged_run(load(d_current), is_last);
    ++d_frames;
}

void frame_sender::begin_tagged_run(size_t frame_length, bool with_flush)
{
    d_frame_left = frame_length;
    d_flush_left = with_flush ? d_flush : 0;
    d_unflushed = d_flush_left < d_flush;
    const auto length = static_cast<long>(d_frame_left + d_flush_left);
    add_item_tag(0, nitems_written(0), burst_tags::length(), pmt::from_long(length));
}

//! The scheduler would end only this thread, and its neighbours would wait.
void frame_sender::fail(const std::exception& error)
{
    d_failed = true;
    d_logger->crit("stopped by an exception: {}", error.what());
}

void frame_sender::drop(const char* reason)
{
    ++d_dropped;
    d_drop_log.note(*d_logger, reason);
}

} // namespace gr::posterior
