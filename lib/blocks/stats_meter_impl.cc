// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/reporting.h"
#include "blocks/scheduler.h"
#include "blocks/stats_reading.h"
#include "common/range_check.h"
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <deque>
#include <gnuradio/io_signature.h>
#include <gnuradio/posterior/stats_meter.h>
#include <iomanip>
#include <locale>
#include <sstream>
#include <string>
#include <vector>

namespace gr::posterior {

namespace {

constexpr size_t max_waiting_rows = 64;
constexpr double log_interval = 1;

class stats_meter_impl final : public stats_meter
{
public:
    stats_meter_impl(const std::vector<std::string>& keys, int vlen, int window)
        : gr::block("stats_meter",
                    gr::io_signature::make(0, 0, 0),
                    gr::io_signature::make(0, keys.size(), vlen * sizeof(float))),
          d_vlen(vlen),
          d_warned(keys.size())
    {
        for (const std::string& key : keys) {
            d_readings.emplace_back(key, vlen, window);
        }
        // The Qt vector sink draws the second item that it is given, even if it got one.
        set_output_multiple(vlen > 1 ? 2 : 1);
        message_port_register_in(d_stats_port);
        set_msg_handler(d_stats_port, [this](const pmt::pmt_t& m) { take(m); });
        // The stock handler would end the block at once, with values still to show.
        set_msg_handler(scheduler::system_port(), [this](const pmt::pmt_t& m) {
            if (scheduler::says_done(m)) {
                take_done(m);
            }
        });
    }

    bool check_topology(int, int noutputs) override
    {
        d_logs = noutputs == 0;
        return true;
    }

    bool start() override
    {
        d_source_done = false;
        d_next_log = steady_time() + log_interval;
        return true;
    }

    bool stop() override
    {
        if (d_logs) {
            log_values();
        }
        return true;
    }

    int general_work(int noutput_items,
                     gr_vector_int&,
                     gr_vector_const_void_star&,
                     gr_vector_void_star& output_items) override
    {
        if (d_rows.empty()) {
            return d_source_done ? WORK_DONE : 0;
        }
        int produced = 0;
        for (; produced < noutput_items && !d_rows.empty(); d_rows.pop_front()) {
            for (int copy = 0; copy < output_multiple(); copy++, produced++) {
                for (size_t port = 0; port < output_items.size(); port++) {
                    auto* out = static_cast<float*>(output_items[port]);
                    std::copy_n(
                        &d_rows.front()[port * d_vlen], d_vlen, out + produced * d_vlen);
                }
            }
        }
        return produced;
    }

private:
    void take(const pmt::pmt_t& message)
    {
        if (!is_stats(message)) {
            d_drop_log.note(*d_logger, "it is not a dictionary of counters");
            return;
        }
        for (size_t i = 0; i < d_readings.size(); i++) {
            const std::string fault = d_readings[i].update(message);
            if (!fault.empty() && !d_warned[i]) {
                d_warned[i] = true;
                d_logger->warn("cannot show '{}': {}", d_readings[i].text(), fault);
            }
        }
        d_has_values = true;
        if (!d_logs) {
            queue_values();
        } else if (steady_time() >= d_next_log) {
            d_next_log = steady_time() + log_interval;
            log_values();
        }
    }

    void take_done(const pmt::pmt_t& done)
    {
        // "done" may be handled ahead of messages that were posted before it.
        while (const pmt::pmt_t message = delete_head_nowait(d_stats_port)) {
            take(message);
        }
        d_source_done = true;
        if (d_logs) {
            system_handler(done); // without streams, general_work() is never called
        }
    }

    // A sink that has stalled costs the oldest values, and no memory.
    void queue_values()
    {
        if (d_rows.size() == max_waiting_rows) {
            d_rows.pop_front();
            d_drop_log.note(*d_logger, "the sink has not taken its values");
        }
        std::vector<float>& row = d_rows.emplace_back();
        for (const stats_reading& reading : d_readings) {
            row.insert(row.end(), reading.values().begin(), reading.values().end());
        }
    }

    void log_values()
    {
        std::ostringstream line;
        line.imbue(std::locale::classic());
        const char* separator = "";
        for (const stats_reading& reading : d_readings) {
            const double value = reading.values().back();
            const bool in_full = value == std::round(value) || std::abs(value) >= 1e4;
            line << separator << reading.text() << ' '
                 << std::setprecision(in_full ? 15 : 4)
                 << (in_full ? std::round(value) : value);
            separator = ", ";
        }
        if (d_has_values && line.str() != d_last_line) {
            d_last_line = line.str();
            d_logger->info("{}", d_last_line);
        }
    }

    const pmt::pmt_t d_stats_port = pmt::intern("stats");
    const size_t d_vlen;
    std::vector<stats_reading> d_readings;
    std::vector<bool> d_warned;
    std::deque<std::vector<float>> d_rows; //!< each has one item for every output
    bool d_source_done = false;

    bool d_logs = false;
    bool d_has_values = false;
    double d_next_log = 0;
    std::string d_last_line;
    drop_log d_drop_log{ "a message" };
};

} // namespace

stats_meter::sptr
stats_meter::make(const std::vector<std::string>& keys, int vlen, int window)
{
    require_range("the number of keys", static_cast<int>(keys.size()), 1, 16);
    require_range("vlen", vlen, 1, stats_reading::max_length);
    require_range("window", window, 0, stats_reading::max_window);
    return gnuradio::make_block_sptr<stats_meter_impl>(keys, vlen, window);
}

} // namespace gr::posterior
