// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/burst_writer.h"
#include "blocks/lane_pool.h"
#include "blocks/late_pdus.h"
#include "blocks/link_blocks.h"
#include "blocks/link_clock.h"
#include "blocks/messages.h"
#include "blocks/reporting.h"
#include "blocks/scheduler.h"
#include "link/sender.h"
#include <algorithm>
#include <atomic>
#include <cstdint>
#include <exception>
#include <functional>
#include <gnuradio/io_signature.h>
#include <gnuradio/posterior/lookahead_encoder.h>
#include <mutex>
#include <optional>
#include <random>
#include <string>
#include <utility>

namespace gr::posterior {

namespace {

class lookahead_encoder_impl final : public lookahead_encoder
{
public:
    lookahead_encoder_impl(const posterior::code& code,
                           const link::sender_settings& settings,
                           int threads,
                           std::function<uint64_t()> damaged_packets)
        : gr::block("lookahead_encoder",
                    gr::io_signature::make(0, 1, 1),
                    gr::io_signature::make(1, 1, 1)),
          d_code(code),
          d_settings(settings),
          d_pool(threads),
          d_damaged_packets(std::move(damaged_packets)),
          d_output([this](const pmt::pmt_t& key, const pmt::pmt_t& value) {
              add_item_tag(0, nitems_written(0), key, value);
          })
    {
        renew();
        set_tag_propagation_policy(TPP_DONT);
        message_port_register_in(d_pdus_port);
        message_port_register_in(d_feedback_port);
        message_port_register_out(d_stats_port);
        set_msg_handler(d_pdus_port,
                        [this](const pmt::pmt_t& m) { guarded([&] { take_pdu(m); }); });
        set_msg_handler(d_feedback_port, [this](const pmt::pmt_t& m) {
            guarded([&] { take_feedback(m); });
        });
        // The stock handler would end the block at once, with messages still in flight.
        set_msg_handler(scheduler::system_port(), [this](const pmt::pmt_t& m) {
            d_upstream_done = d_upstream_done || scheduler::says_done(m);
            guarded([&] { tick(); });
        });
    }

    // A link outlives lock() and unlock(); a run after its end gets a new one.
    bool start() override
    {
        std::unique_lock lock(d_mutex);
        const bool packets = !scheduler::has_input(*this);
        const bool ended =
            d_sender->given_up() || (d_sender->finished() && d_output.empty());
        if (ended) {
            // The source of feedback finishes after this block, so its "done" is left in
            // the queue. A second one is meant for the PDUs of the coming run.
            scheduler::discard_system_messages(*this, packets);
        }
        if (ended || packets != d_settings.layout.packets) {
            d_settings.layout.packets = packets;
            renew();
        } else if (d_has_run && !packets && !d_sender->source_closed()) {
            d_sender->note_loss(interrupted_stream);
        }
        d_output.rewind(); // the start of a burst went with the buffers
        d_has_run = true;
        d_finished = false;
        const auto [late, discarded] = d_late.release();
        if (discarded > 0) {
            refuse_pdus(discarded, "the queue was full");
        }
        lock.unlock();
        for (const pmt::pmt_t& message : late) {
            guarded([&] { take_pdu(message); });
        }
        d_timer.emplace(*this, tick_interval(d_settings.endpoint));
        return true;
    }

    bool stop() override
    {
        d_timer.reset();
        const std::lock_guard lock(d_mutex);
        if (scheduler::has_finished(*this) && !d_sender->complete() &&
            d_sender->failure().empty()) {
            d_finished = true;
            d_sender->abort("dead link: a block after the encoder has finished");
            d_sender->next_burst(d_clock.now()); // a close, which has nowhere to go
            report(true);
        }
        return true;
    }

    pmt::pmt_t stats() const override
    {
        const std::lock_guard lock(d_mutex);
        if (d_finished) {
            d_late.collect(const_cast<lookahead_encoder_impl&>(*this), d_pdus_port);
        }
        return make_stats();
    }

    void abort() override
    {
        d_must_abort = true;
        scheduler::wake(*this);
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
        int produced = 0;
        guarded([&] {
            produced = advance(noutput_items, ninput_items, input_items, output_items[0]);
        });
        return produced;
    }

private:
    //! An exception would end this thread without a word to the other blocks.
    template <class Work>
    void guarded(Work&& work)
    {
        try {
            work();
        } catch (const std::exception& error) {
            const std::lock_guard lock(d_mutex);
            d_output.clear();
            d_sender->abort(explain_exception(error));
        }
    }

    int advance(int noutput_items,
                const gr_vector_int& ninput_items,
                const gr_vector_const_void_star& input_items,
                void* out)
    {
        std::unique_lock lock(d_mutex);
        d_idle_ticks = 0;
        const bool consumed =
            !d_sender->given_up() && take_input(ninput_items, input_items);
        for (;;) {
            const auto next_burst = [this](link::seconds now) {
                return d_sender->next_burst(now);
            };
            if (const auto* next =
                    d_output.empty() ? d_clock.paused_for(next_burst) : nullptr) {
                d_output.push(
                    next->header, next->symbols, next->crossover, next->second_start);
            }
            const int produced = d_output.write(out, noutput_items);
            const bool finished = produced == 0 && (d_sender->finished() ||
                                                    scheduler::output_has_ended(*this));
            report(finished);
            if (finished) {
                d_finished = true;
                return WORK_DONE;
            }
            if (produced > 0 || consumed) {
                return produced;
            }

            const link::seconds now = d_clock.now();
            const link::seconds wait =
                std::min(d_sender->deadline(now) - now, stats_interval);
            lock.unlock();
            if (scheduler::await_event(*this, wait)) {
                return 0;
            }
            lock.lock();
        }
    }

    void renew()
    {
        d_sender.emplace(detail::model::of(d_code),
                         d_settings,
                         std::random_device{}(),
                         d_pool.runner());
        d_output.clear();
        d_must_abort = false;
        d_close_deadline = -link::never;
        d_upstream_done = false;
        d_refused_pdus = 0;
        d_failure_log = {};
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
        } else if (!pmt::eq(message, pmt::PMT_EOF)) {
            fault = pdu ? "the stream input is connected" : not_a_pdu;
            refuse_pdus(1, fault);
        } else {
            fault = "it is an EOF, and the stream input is connected";
        }
        if (fault) {
            d_pdu_log.note(*d_logger, fault);
        }
    }

    void refuse_pdus(uint64_t count, const std::string& fault)
    {
        d_refused_pdus += count;
        d_sender->note_loss("dropped a PDU: " + fault);
    }

    void take_feedback(const pmt::pmt_t& message)
    {
        const std::lock_guard lock(d_mutex);
        const auto pdu = bytes_of(message);
        link::fault fault{ pdu ? nullptr : not_a_pdu };
        if (is_received(message)) {
            fault = { "it is a decoder's `received`, which needs a feedback_packetizer" };
        }
        note_damage();
        if (fault) {
            d_sender->note_bad_packet(fault.reason);
        } else {
            fault = d_clock.paused_for([&](link::seconds now) {
                return d_sender->receive(pdu->data, pdu->size, now);
            });
        }
        if (fault) {
            d_feedback_log.note(*d_logger, fault);
        }
    }

    void note_damage()
    {
        const uint64_t count = d_damaged_packets ? d_damaged_packets() : 0;
        d_sender->note_damaged(count - std::exchange(d_damaged, count));
    }

    // A transport whose far end has gone may stop taking symbols, and then the scheduler
    // never calls general_work() again. Only an output that is done ends such a block.
    void tick()
    {
        const std::lock_guard lock(d_mutex);
        if (d_must_abort.exchange(false) && !d_sender->source_has_arrived() &&
            !d_sender->given_up()) {
            d_sender->abort(aborted);
            d_close_deadline = d_clock.now() + d_settings.endpoint.time_scale();
        }
        note_damage();
        if (++d_idle_ticks < 3) {
            return;
        }
        const link::seconds now = d_clock.now();
        d_sender->tick(now);
        // Unless the link has timed out, the transport may just be slow to take the
        // close.
        const bool close_waits =
            now < d_close_deadline && !(d_sender->finished() && d_output.empty());
        const bool finished = d_sender->given_up() && !close_waits;
        report(finished);
        if (finished) {
            d_finished = true;
            scheduler::end_output(*this);
        }
    }

    //! Queues what there is room for, and notices the source's end. Returns whether it
    //! consumed anything.
    bool take_input(const gr_vector_int& available,
                    const gr_vector_const_void_star& items)
    {
        if (d_settings.layout.packets) {
            // "done" may have been handled ahead of PDUs that were posted before it.
            if (d_upstream_done && empty_p(d_pdus_port)) {
                d_sender->close();
            }
            return false;
        }
        // With a stream for input, the block that is done is the source of feedback.
        if (d_upstream_done && empty_p(d_feedback_port)) {
            d_sender->lose_feedback();
        }
        const auto taken = static_cast<int>(
            d_sender->write(static_cast<const uint8_t*>(items[0]), available[0]));
        consume(0, taken);
        if (scheduler::input_has_ended(*this)) {
            d_sender->close();
        }
        return taken > 0;
    }

    void report(bool finished)
    {
        const link::seconds now = steady_time();
        const bool failed = d_failure_log.note(*d_logger, *d_sender);
        if (finished || failed || now >= d_next_stats) {
            d_next_stats = now + stats_interval;
            message_port_pub(d_stats_port, make_stats());
        }
    }

    pmt::pmt_t make_stats() const
    {
        const link::sender_counters& c = d_sender->counters();
        std::string failure = d_sender->failure();
        if (failure.empty() && d_late.count() > 0) {
            failure = "PDUs came after the end: the first source to finish ends them all";
        }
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
              { "polls", pmt::from_uint64(c.polls) },
              { "bad_packets", pmt::from_uint64(c.bad_packets) },
              { "dropped_pdus",
                pmt::from_uint64(c.dropped_pdus + d_refused_pdus + d_late.count()) },
              { "rate", pmt::from_double(rate) },
              { "p", pmt::from_double(d_sender->measured_p()) },
              { "round_trip", pmt::from_double(d_sender->round_trip()) },
              { "complete", pmt::from_bool(d_sender->complete() && failure.empty()) },
              { "failure", pmt::intern(failure) } });
    }

    const pmt::pmt_t d_pdus_port = pmt::intern("pdus");
    const pmt::pmt_t d_feedback_port = pmt::intern("feedback");
    const pmt::pmt_t d_stats_port = pmt::intern("stats");

    const posterior::code d_code;
    link::sender_settings d_settings;
    lane_pool d_pool;
    const std::function<uint64_t()> d_damaged_packets;

    std::atomic<bool> d_must_abort = false; //!< on the next tick

    mutable std::mutex d_mutex; //!< keeps stats() apart from the block's own thread
    std::optional<link::sender> d_sender;
    burst_writer<uint8_t> d_output;
    bool d_upstream_done = false; //!< a block that sends us messages has finished
    bool d_has_run = false;
    bool d_finished = false;
    mutable late_pdus d_late;
    link_clock d_clock;
    uint64_t d_refused_pdus = 0;
    uint64_t d_damaged = 0;    //!< that the sender has been told of
    uint64_t d_idle_ticks = 0; //!< since general_work() last ran
    link::seconds d_close_deadline = -link::never;

    link::seconds d_next_stats = 0;
    drop_log d_pdu_log{ "a PDU" };
    drop_log d_feedback_log{ "a feedback packet" };
    failure_log d_failure_log;
    std::optional<scheduler::periodic_timer> d_timer;
};

} // namespace

lookahead_encoder::sptr make_encoder_block(const code& code,
                                           const link::sender_settings& settings,
                                           int threads,
                                           std::function<uint64_t()> damaged_packets)
{
    return gnuradio::make_block_sptr<lookahead_encoder_impl>(
        code, settings, threads, std::move(damaged_packets));
}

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
    return make_encoder_block(code, settings, threads);
}

} // namespace gr::posterior
