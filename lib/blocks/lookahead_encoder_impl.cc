// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/burst_tags.h"
#include "blocks/lane_pool.h"
#include "blocks/messages.h"
#include "blocks/reporting.h"
#include "blocks/ticker.h"
#include "link/sender.h"
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/io_signature.h>
#include <gnuradio/posterior/lookahead_encoder.h>

namespace gr::posterior {

namespace {

class lookahead_encoder_impl final : public lookahead_encoder
{
public:
    lookahead_encoder_impl(const posterior::code& code,
                           const link::sender_settings& settings,
                           int threads)
        : gr::block("lookahead_encoder",
                    gr::io_signature::make(0, 1, 1),
                    gr::io_signature::make(1, 1, 1)),
          d_code(code),
          d_settings(settings),
          d_pool(threads)
    {
        renew();
        set_tag_propagation_policy(TPP_DONT);
        message_port_register_in(d_pdus_port);
        message_port_register_in(d_feedback_port);
        message_port_register_out(d_stats_port);
        set_msg_handler(d_pdus_port, [this](const pmt::pmt_t& m) { take_pdu(m); });
        set_msg_handler(d_feedback_port,
                        [this](const pmt::pmt_t& m) { take_feedback(m); });
        // The stock handler would end the block at once, with messages still in flight.
        set_msg_handler(d_system_port, [this](const pmt::pmt_t& m) {
            d_upstream_done = d_upstream_done || says_done(m);
            tick();
        });
    }

    // A link outlives lock() and unlock(); a run after its end gets a new one.
    bool start() override
    {
        const std::lock_guard lock(d_mutex);
        const bool packets = detail()->ninputs() == 0;
        const bool ended = d_sender->given_up() || (d_sender->finished() && !d_burst);
        if (ended)
            forget_stale_done(packets);
        if (ended || packets != d_settings.layout.packets) {
            d_settings.layout.packets = packets;
            renew();
        }
        d_ticker.emplace(*this, d_settings.station);
        return true;
    }

    bool stop() override
    {
        d_ticker.reset();
        return true;
    }

    pmt::pmt_t stats() const override
    {
        const std::lock_guard lock(d_mutex);
        return make_stats();
    }

    // Feedback and timers make output too, so the scheduler must not wait for input.
    void forecast(int, gr_vector_int& required) override
    {
        std::fill(required.begin(), required.end(), 0);
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        std::unique_lock lock(d_mutex);
        d_idle_ticks = 0;
        const bool consumed = take_input(ninput_items, input_items);
        for (;;) {
            const link::seconds now = steady_time();
            const int produced =
                emit(static_cast<uint8_t*>(output_items[0]), noutput_items, now);
            const bool finished =
                produced == 0 && (d_sender->finished() || detail()->output(0)->done());
            report(now, finished);
            if (finished)
                return WORK_DONE;
            if (produced > 0 || consumed)
                return produced;

            const link::seconds wait =
                std::min(d_sender->deadline() - now, stats_interval);
            lock.unlock();
            if (await_event(wait))
                return 0;
            lock.lock();
        }
    }

private:
    void renew()
    {
        d_sender.emplace(detail::model::of(d_code),
                         d_settings,
                         std::random_device{}(),
                         d_pool.runner());
        d_burst = nullptr;
        d_upstream_done = false;
        d_refused_pdus = 0;
        d_failure_log = {};
    }

    // The source of feedback finishes after this block, so its "done" is left in the
    // queue. A second one is meant for the PDUs of the coming run.
    void forget_stale_done(bool packets)
    {
        while (const pmt::pmt_t message = delete_head_nowait(d_system_port)) {
            if (packets && says_done(message))
                return;
        }
    }

    void take_pdu(const pmt::pmt_t& message)
    {
        const std::lock_guard lock(d_mutex);
        const auto pdu = bytes_of(message);
        const char* fault = nullptr;
        if (d_settings.layout.packets && pdu) {
            fault = d_sender->write_packet(pdu->data, pdu->size);
        } else if (d_settings.layout.packets && pmt::eq(message, pmt::PMT_EOF)) {
            d_sender->close();
        } else {
            fault = pdu ? "the stream input is connected" : not_a_pdu;
            ++d_refused_pdus;
        }
        if (fault)
            d_pdu_log.note(*d_logger, fault);
    }

    void take_feedback(const pmt::pmt_t& message)
    {
        const std::lock_guard lock(d_mutex);
        const auto pdu = bytes_of(message);
        const auto [data, size] = pdu.value_or(pdu_bytes{});
        if (const char* fault = d_sender->receive(data, size, steady_time()))
            d_feedback_log.note(*d_logger, pdu ? fault : not_a_pdu);
    }

    // A transport whose far end has gone may stop taking symbols, and then the scheduler
    // never calls general_work() again. Only an output that is done ends such a block.
    void tick()
    {
        const std::lock_guard lock(d_mutex);
        if (++d_idle_ticks < 3)
            return;
        const link::seconds now = steady_time();
        d_sender->tick(now);
        report(now, d_sender->given_up());
        if (d_sender->given_up())
            detail()->output(0)->set_done(true);
    }

    //! Queues what there is room for, and notices the source's end. Returns whether it
    //! consumed anything.
    bool take_input(const gr_vector_int& available,
                    const gr_vector_const_void_star& items)
    {
        if (d_settings.layout.packets) {
            // "done" may have been handled ahead of PDUs that were posted before it.
            if (d_upstream_done && empty_p(d_pdus_port))
                d_sender->close();
            return false;
        }
        // With a stream for input, the block that is done is the source of feedback.
        if (d_upstream_done && empty_p(d_feedback_port))
            d_sender->lose_feedback();
        const auto taken = static_cast<int>(
            d_sender->write(static_cast<const uint8_t*>(items[0]), available[0]));
        consume(0, taken);
        const auto input = detail()->input(0);
        const gr::thread::scoped_lock guard(*input->mutex());
        if (input->done() && input->items_available() == 0)
            d_sender->close();
        return taken > 0;
    }

    //! Writes as much of one burst as fits.
    int emit(uint8_t* out, int room, link::seconds now)
    {
        if (!d_burst) {
            d_burst = d_sender->next_burst(now);
            if (!d_burst)
                return 0;
            d_emitted = 0;
            const auto& [header, symbols] = *d_burst;
            const auto length = static_cast<long>(symbols.size());
            add_item_tag(
                0, nitems_written(0), burst_tags::length(), pmt::from_long(length));
            add_item_tag(0,
                         nitems_written(0),
                         burst_tags::header(),
                         pmt::init_u8vector(header.size(), header));
        }
        const size_t count = std::min<size_t>(room, d_burst->symbols.size() - d_emitted);
        std::copy_n(&d_burst->symbols[d_emitted], count, out);
        d_emitted += count;
        if (d_emitted == d_burst->symbols.size())
            d_burst = nullptr;
        return static_cast<int>(count);
    }

    // A block that forecasts no input and returns nothing would spin, and the scheduler's
    // own wait knows nothing of our timers. So this waits on the scheduler's condition,
    // which input and messages both signal. Returns whether the scheduler has work to do.
    bool await_event(link::seconds limit)
    {
        if (boost::this_thread::interruption_requested())
            return true;
        // An interruption that left general_work() would jam the buffers for a restart.
        const boost::this_thread::disable_interruption uninterrupted;
        gr::tpb_detail& events = detail()->d_tpb;
        gr::thread::scoped_lock guard(events.mutex);
        const auto microseconds = static_cast<long>(std::max(limit, 0.0) * 1e6) + 1;
        return events.input_cond.timed_wait(guard,
                                            boost::posix_time::microseconds(microseconds),
                                            [&events] { return events.input_changed; });
    }

    void report(link::seconds now, bool finished)
    {
        const bool failed = d_failure_log.note(*d_logger, *d_sender);
        if (finished || failed || now >= d_next_stats) {
            d_next_stats = now + stats_interval;
            message_port_pub(d_stats_port, make_stats());
        }
    }

    pmt::pmt_t make_stats() const
    {
        const link::sender_counters& c = d_sender->counters();
        const double rate = 8.0 * c.bytes / std::max<uint64_t>(c.symbols, 1);
        return make_dict(
            { { "bytes", pmt::from_uint64(c.bytes) },
              { "messages", pmt::from_uint64(c.messages) },
              { "errors", pmt::from_uint64(c.errors) },
              { "rounds", pmt::from_uint64(c.rounds) },
              { "symbols", pmt::from_uint64(c.symbols) },
              { "header_bits", pmt::from_uint64(c.header_bits) },
              { "feedback_bits", pmt::from_uint64(c.feedback_bits) },
              { "bursts", pmt::from_uint64(c.bursts) },
              { "retries", pmt::from_uint64(c.retries) },
              { "bad_packets", pmt::from_uint64(c.bad_packets) },
              { "dropped_pdus", pmt::from_uint64(c.dropped_pdus + d_refused_pdus) },
              { "rate", pmt::from_double(rate) },
              { "p", pmt::from_double(d_sender->measured_p()) },
              { "round_trip", pmt::from_double(d_sender->round_trip()) },
              { "complete", pmt::from_bool(d_sender->complete()) },
              { "failure", pmt::intern(d_sender->failure()) } });
    }

    const pmt::pmt_t d_pdus_port = pmt::intern("pdus");
    const pmt::pmt_t d_feedback_port = pmt::intern("feedback");
    const pmt::pmt_t d_stats_port = pmt::intern("stats");
    const pmt::pmt_t d_system_port = pmt::intern("system");

    const posterior::code d_code;
    link::sender_settings d_settings;
    lane_pool d_pool;

    mutable std::mutex d_mutex; //!< keeps stats() apart from the block's own thread
    std::optional<link::sender> d_sender;
    const link::burst* d_burst = nullptr; //!< while it is partly written
    size_t d_emitted = 0;
    bool d_upstream_done = false; //!< a block that sends us messages has finished
    uint64_t d_refused_pdus = 0;
    uint64_t d_idle_ticks = 0; //!< since general_work() last ran

    link::seconds d_next_stats = 0;
    drop_log d_pdu_log{ "a PDU" };
    drop_log d_feedback_log{ "a feedback packet" };
    failure_log d_failure_log;
    std::optional<ticker> d_ticker;
};

} // namespace

lookahead_encoder::sptr lookahead_encoder::make(const posterior::code& code,
                                                int lanes,
                                                bool verify,
                                                int groups,
                                                bool track_p,
                                                int max_burst,
                                                double timeout,
                                                int address,
                                                int threads)
{
    const link::sender_settings settings{ { lanes, groups, max_burst, verify },
                                          { address, timeout },
                                          track_p };
    return gnuradio::make_block_sptr<lookahead_encoder_impl>(code, settings, threads);
}

} // namespace gr::posterior
