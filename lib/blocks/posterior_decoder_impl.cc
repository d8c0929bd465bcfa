// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/burst_collector.h"
#include "blocks/lane_pool.h"
#include "blocks/messages.h"
#include "blocks/reporting.h"
#include "blocks/ticker.h"
#include "link/receiver.h"
#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/io_signature.h>
#include <gnuradio/posterior/posterior_decoder.h>

namespace gr::posterior {

namespace {

class posterior_decoder_impl final : public posterior_decoder
{
public:
    posterior_decoder_impl(const posterior::code& code,
                           const link::station& station,
                           int threads)
        : gr::block("posterior_decoder",
                    gr::io_signature::make(1, 1, 1),
                    gr::io_signature::make(0, 1, 1)),
          d_code(code),
          d_settings{ station },
          d_pool(threads),
          d_collector([this](const link::bytes& header, const link::bytes& symbols) {
              take_burst(header, symbols);
          })
    {
        renew();
        set_tag_propagation_policy(TPP_DONT);
        message_port_register_out(d_pdus_port);
        message_port_register_out(d_received_port);
        message_port_register_out(d_stats_port);
        set_msg_handler(pmt::intern("system"), [this](const pmt::pmt_t&) { tick(); });
    }

    // A link outlives lock() and unlock(); a run after its end gets a new one.
    bool start() override
    {
        const std::lock_guard lock(d_mutex);
        const bool one_stream = detail()->noutputs() > 0;
        if (one_stream != d_settings.one_stream ||
            (d_receiver->finished() && d_backlog.empty())) {
            d_settings.one_stream = one_stream;
            renew();
        }
        d_ticker.emplace(*this, d_settings.station);
        return true;
    }

    bool stop() override
    {
        d_ticker.reset();
        const std::lock_guard lock(d_mutex);
        if (detail() && detail()->done())
            d_receiver->close();
        report(steady_time());
        return true;
    }

    pmt::pmt_t stats() const override
    {
        const std::lock_guard lock(d_mutex);
        return make_stats();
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
            if (d_receiver->finished())
                return WORK_DONE;
            get_tags_in_window(d_tags, 0, 0, ninput_items[0]);
            d_collector.take(static_cast<const uint8_t*>(input_items[0]),
                             ninput_items[0],
                             nitems_read(0),
                             d_tags);
            consume(0, ninput_items[0]);
        }
        const size_t count = std::min<size_t>(noutput_items, d_backlog.size());
        if (count > 0) {
            const auto end = d_backlog.begin() + static_cast<ptrdiff_t>(count);
            std::copy(d_backlog.begin(), end, static_cast<uint8_t*>(output_items[0]));
            d_backlog.erase(d_backlog.begin(), end);
        }
        report(steady_time());
        return static_cast<int>(count);
    }

private:
    void renew()
    {
        d_receiver.emplace(detail::model::of(d_code),
                           d_settings,
                           std::random_device{}(),
                           d_pool.runner());
        d_backlog.clear();
        d_failure_log = {};
    }

    void take_burst(const link::bytes& header, const link::bytes& symbols)
    {
        const auto [reply, fault] = d_receiver->receive(header, symbols, steady_time());
        if (reply)
            message_port_pub(d_received_port, to_received(*reply));
        if (fault)
            d_drop_log.note(*d_logger, fault);
        for (const link::bytes& piece : d_receiver->output()) {
            message_port_pub(d_pdus_port, make_pdu(piece));
            if (d_settings.one_stream)
                d_backlog.insert(d_backlog.end(), piece.begin(), piece.end());
        }
        d_receiver->output().clear();
    }

    void tick()
    {
        const std::lock_guard lock(d_mutex);
        const link::seconds now = steady_time();
        if (std::exchange(d_worked, false) || !output_is_full())
            d_receiver->tick(now);
        else if (const link::feedback* busy = d_receiver->hold(now))
            message_port_pub(d_received_port, to_received(*busy));
        report(now);
    }

    bool output_is_full()
    {
        if (!d_settings.one_stream)
            return false;
        const auto output = detail()->output(0);
        const gr::thread::scoped_lock guard(*output->mutex());
        return output->space_available() == 0;
    }

    bool complete() const { return d_receiver->complete() && d_backlog.empty(); }

    void report(link::seconds now)
    {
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
              { "bad_bursts", pmt::from_uint64(c.bad_bursts) },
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

    mutable std::mutex d_mutex; //!< keeps stats() apart from the block's own thread
    std::optional<link::receiver> d_receiver;
    burst_collector d_collector;
    std::vector<gr::tag_t> d_tags;
    std::deque<uint8_t> d_backlog; //!< no input is taken while there is any
    bool d_worked = false;         //!< since the last tick

    link::seconds d_next_stats = 0;
    bool d_reported_complete = false;
    drop_log d_drop_log{ "a burst" };
    failure_log d_failure_log;
    std::optional<ticker> d_ticker;
};

} // namespace

posterior_decoder::sptr posterior_decoder::make(const posterior::code& code,
                                                double timeout,
                                                int address,
                                                int threads)
{
    return gnuradio::make_block_sptr<posterior_decoder_impl>(
        code, link::station{ address, timeout }, threads);
}

} // namespace gr::posterior
