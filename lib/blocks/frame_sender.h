// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_BLOCKS_FRAME_SENDER_H
#define INCLUDED_POSTERIOR_BLOCKS_FRAME_SENDER_H

#include "blocks/burst_collector.h"
#include "blocks/reporting.h"
#include "modem/frame/format.h"
#include <atomic>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <exception>
#include <gnuradio/block.h>
#include <optional>
#include <vector>

namespace gr::posterior {

//! The most idle items after a frame: 128 of a HackRF's buffers.
constexpr int max_flush = 1 << 24;

/*!
 * \brief The base of the blocks that turn bursts and PDUs into frames.
 *
 * It has their ports, their queue and their flush. Length tags cover every item that it
 * writes. A derived class makes the items.
 */
class frame_sender : virtual public gr::block
{
public:
    bool start() override;
    bool stop() override;
    void forecast(int, gr_vector_int& required) override;
    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override;

protected:
    struct frame_content {
        bytes data; //!< a burst's header, or a PDU
        bytes bits; //!< empty for a PDU
        modem::frame_kind kind;
        std::optional<double> crossover;
        bool second_start = false;
    };

    //! \throws std::invalid_argument if `flush` is out of range
    explicit frame_sender(int flush);

    //! Replaces the frame, and returns how many items it has.
    virtual size_t load(const frame_content& content) = 0;
    virtual void write_frame(void* out, size_t count) = 0;
    virtual void write_idle(void* out, size_t count) = 0;

    uint64_t frames_sent() const { return d_frames; }
    uint64_t items_sent() const { return d_items; }
    uint64_t frames_dropped() const { return d_dropped; }

private:
    bool is_idle() const;
    bool must_flush() const;
    int write(void* out, size_t room);
    void take_input(const uint8_t* items, int count);
    void take_burst(const bytes& header, const bytes& bits);
    void take_pdu(const pmt::pmt_t& message);
    void enqueue(frame_content content);
    void begin_frame(bool input_waits);
    void begin_tagged_run(size_t frame_length, bool with_flush);
    void fail(const std::exception& error);
    void drop(const char* reason);

    const pmt::pmt_t d_pdus_port = pmt::intern("pdus");
    const pmt::pmt_t d_soft_bits_key = pmt::intern("soft_bits");
    const size_t d_flush;
    burst_collector<uint8_t> d_collector;
    std::vector<gr::tag_t> d_tags;
    std::deque<frame_content> d_queue; //!< no stream input is taken while there are any
    size_t d_queued_bytes = 0;
    frame_content d_current{};
    size_t d_frame_left = 0;
    size_t d_flush_left = 0;
    bool d_unflushed = false; //!< the last frame's length tag has no flush in it
    bool d_pdus_done = false;
    bool d_failed = false;

    std::atomic<uint64_t> d_frames = 0;
    std::atomic<uint64_t> d_items = 0;
    std::atomic<uint64_t> d_dropped = 0;
    drop_log d_drop_log{ "a frame" };
    drop_log d_tag_log{ "a `crossover` tag" };
};

} // namespace gr::posterior

#endif
