// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/burst_collector.h"
#include "blocks/busy_signal.h"
#include "blocks/lane_pool.h"
#include "blocks/link_blocks.h"
#include "blocks/link_clock.h"
#include "blocks/messages.h"
#include "blocks/reporting.h"
#include "blocks/scheduler.h"
#include "link/receiver.h"
#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <deque>
#include <exception>
#include <gnuradio/io_signature.h>
#include <gnuradio/posterior/posterior_decoder.h>
#include <mutex>
#include <optional>
#include <random>
#include <type_traits>
#include <utility>
#include <vector>

namespace gr::posterior {

namespace {

//! Item is a byte for hard decisions, and a float for soft ones.
template <class Item>
class posterior_decoder_impl final : public posterior_decoder
{
public:
    posterior_decoder_impl(const posterior::code& code,
                           const link::receiver_settings& settings,
                           int threads)
        : gr::block("posterior_decoder",
                    gr::io_signature::make(1, 1, sizeof(Item)),
                    gr::io_signature::make(0, 1, 1)),
          d_code(code),
          d_settings(settings),
          d_pool(threads),
          d_collector([this](const bytes& header, const std::vector<Item>& symbols) {
              take_burst(header, symbols);
          })
    {
        renew();
        set_tag_propagation_policy(TPP_DONT);
        message_port_register_out(d_pdus_port);
        message_port_register_out(d_received_port);
        message_port_register_out(d_stats_port);
        set_msg_handler(scheduler::system_port(), [this](const pmt::pmt_t&) { tick(); });
    }

    // A link outlives lock() and unlock(); a run after its end gets a new one.
    bool start() override
    {
        const std::lock_guard lock(d_mutex);
        const bool one_stream = scheduler::has_output(*this);
        if (one_stream != d_settings.one_stream ||
            (d_receiver->finished() && d_backlog.empty())) {
            d_settings.one_stream = one_stream;
            renew();
        } else if (one_stream && d_receiver->counters().bytes > 0) {
            d_receiver->note_loss(interrupted_stream);
        }
        note_free();
        d_timer.emplace(*this, tick_interval(d_settings.endpoint), [this] {
            publish(d_busy.take_due());
        });
        return true;
    }

    bool stop() override
    {
        d_timer.reset();
        const std::lock_guard lock(d_mutex);
        if (d_collector.reset() && !d_receiver->finished()) {
            ++d_uncollected;
            d_drop_log.note(*d_logger, link::routine(interrupted_burst));
        }
        if (scheduler::has_finished(*this)) {
            d_receiver->close();
        }
        report();
        return true;
    }

    pmt::pmt_t stats() const override
    {
        const std::lock_guard lock(d_mutex);
        return make_stats();
    }

    void abort() override
    {
        d_must_abort = true;
        scheduler::wake(*this);
    }

    void forecast(int, gr_vector_int& required) override
    {
        required[0] = d_backlog.empty() && !d_receiver->finished() ? 1 : 0;
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const std::lock_guard lock(d_mutex);
        d_worked = true;
        if (d_backlog.empty()) {
            if (d_receiver->finished()) {
                return WORK_DONE;
            }
            take_input(static_cast<const Item*>(input_items[0]), ninput_items[0]);
            consume(0, ninput_items[0]);
        }
        const size_t count = std::min<size_t>(noutput_items, d_backlog.size());
        if (count > 0) {
            const auto end = d_backlog.begin() + static_cast<ptrdiff_t>(count);
            std::copy(d_backlog.begin(), end, static_cast<uint8_t*>(output_items[0]));
            d_backlog.erase(d_backlog.begin(), end);
        }
        report();
        return static_cast<int>(count);
    }

private:
    void renew()
    {
        d_receiver.emplace(detail::model::of(d_code),
                           d_settings,
                           std::random_device{}(),
                           d_pool.runner());
        d_must_abort = false;
        d_backlog.clear();
        d_uncollected = 0;
        d_failure_log = {};
    }

    void take_input(const Item* items, int count)
    {
        const uint64_t runs = d_collector.stray_runs();
        try {
            get_tags_in_window(d_tags, 0, 0, count);
            d_collector.take(items, count, nitems_read(0), d_tags);
        } catch (const std::exception& error) {
            // It would end this thread without a word to the other blocks.
            d_receiver->abort(explain_exception(error));
            reply();
        }
        if (d_collector.stray_runs() > runs) {
            d_uncollected += d_collector.stray_runs() - runs;
            d_drop_log.note(*d_logger,
                            "it has no `header` tag; does the path drop tags?");
        }
    }

    void publish(const std::optional<link::feedback>& packet)
    {
        if (packet) {
            message_port_pub(d_received_port, to_received(*packet));
        }
    }

    //! On one frequency the reply may have to wait for its turn.
    void reply()
    {
        if (const link::feedback* packet = d_receiver->next_reply(steady_time())) {
            message_port_pub(d_received_port, to_received(*packet));
        } else if (d_timer) {
            d_timer->tick_by(d_receiver->deadline());
        }
    }

    void note_free()
    {
        // Ticks say so too, and being late for one is not yet busy.
        const link::seconds interval = d_receiver->busy_interval();
        const link::seconds first =
            std::max(interval / 2, 2.5 * tick_interval(d_settings.endpoint));
        if (d_busy.note_free(d_receiver->busy_packet(), first, interval)) {
            d_receiver->hold(steady_time());
        }
    }

    void take_burst(const bytes& header, const std::vector<Item>& symbols)
    {
        note_free();
        if constexpr (std::is_same_v<Item, float>) {
            const auto is_nan = [](float llr) { return std::isnan(llr); };
            d_nan_log.note(*d_logger,
                           std::count_if(symbols.begin(), symbols.end(), is_nan));
        }
        const link::seconds arrival = steady_time();
        const link::fault fault = d_receiver->receive(header, symbols, arrival);
        if (!fault) {
            d_receiver->note_computing(steady_time() - arrival);
        }
        reply();
        if (fault) {
            d_drop_log.note(*d_logger, fault);
        }
        for (const bytes& piece : std::exchange(d_receiver->output(), {})) {
            message_port_pub(d_pdus_port, make_pdu(piece));
            if (d_settings.one_stream) {
                d_backlog.insert(d_backlog.end(), piece.begin(), piece.end());
            } else if (pmt::is_null(message_subscribers(d_pdus_port))) {
                d_unread_log.note(*d_logger, piece.size());
            }
        }
    }

    void tick()
    {
        const std::lock_guard lock(d_mutex);
        if (d_must_abort.exchange(false) && !d_receiver->finished() &&
            !d_receiver->complete()) {
            d_receiver->abort(aborted);
        }
        if (std::exchange(d_worked, false) || !scheduler::output_is_full(*this)) {
            note_free();
            d_receiver->tick(steady_time());
        }
        reply();
        report();
    }

    bool complete() const { return d_receiver->complete() && d_backlog.empty(); }

    void report()
    {
        const link::seconds now = steady_time();
        const bool failed = d_failure_log.note(*d_logger, *d_receiver);
        const bool turned = std::exchange(d_reported_complete, complete()) != complete();
        if (failed || turned || now >= d_next_stats) {
            d_next_stats = now + stats_interval;
            message_port_pub(d_stats_port, make_stats());
        }
    }

    pmt::pmt_t make_stats() const
    {
        const link::receiver_counters& c = d_receiver->counters();
        return make_dict(
            { { "bytes", pmt::from_uint64(c.bytes) },
              { "messages", pmt::from_uint64(c.messages) },
              { "rounds", pmt::from_uint64(c.rounds) },
              { "symbols", pmt::from_uint64(c.symbols) },
              { "bursts", pmt::from_uint64(c.bursts) },
              { "repeats", pmt::from_uint64(c.repeats) },
              { "bad_bursts", pmt::from_uint64(c.bad_bursts + d_uncollected) },
              { "other_calls", pmt::from_uint64(c.other_calls) },
              { "confidence", pmt::init_f32vector(c.confidence.size(), c.confidence) },
              { "complete", pmt::from_bool(complete()) },
              { "failure", pmt::intern(d_receiver->failure()) } });
    }

    const pmt::pmt_t d_pdus_port = pmt::intern("pdus");
    const pmt::pmt_t d_received_port = pmt::intern("received");
    const pmt::pmt_t d_stats_port = pmt::intern("stats");
    const posterior::code d_code;
    link::receiver_settings d_settings;
    lane_pool d_pool;

    std::atomic<bool> d_must_abort = false; //!< on the next tick

    mutable std::mutex d_mutex; //!< keeps stats() apart from the block's own thread
    std::optional<link::receiver> d_receiver;
    burst_collector<Item> d_collector;
    std::vector<gr::tag_t> d_tags;
    std::deque<uint8_t> d_backlog; //!< no input is taken while there is any
    bool d_worked = false;         //!< since the last tick

    busy_signal d_busy;
    uint64_t d_uncollected = 0; //!< bad bursts that the receiver never saw

    link::seconds d_next_stats = 0;
    bool d_reported_complete = false;
    drop_log d_drop_log{ "a burst" };
    bad_item_log d_nan_log{ llrs_not_numbers };
    bad_item_log d_unread_log{ "dropped bytes of payload: no output is connected" };
    failure_log d_failure_log;
    std::optional<scheduler::periodic_timer> d_timer;
};

} // namespace

posterior_decoder::sptr
make_decoder_block(const code& code, const link::receiver_settings& settings, int threads)
{
    if (detail::model::of(code)->takes_llrs()) {
        return gnuradio::make_block_sptr<posterior_decoder_impl<float>>(
            code, settings, threads);
    }
    return gnuradio::make_block_sptr<posterior_decoder_impl<uint8_t>>(
        code, settings, threads);
}

posterior_decoder::sptr posterior_decoder::make(const posterior::code& code,
                                                double timeout,
                                                int address,
                                                int threads)
{
    return make_decoder_block(code, { { address, timeout } }, threads);
}

} // namespace gr::posterior
