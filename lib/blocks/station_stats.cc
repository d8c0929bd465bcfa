// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/station_stats.h"
#include "blocks/scheduler.h"
#include <algorithm>
#include <chrono>
#include <cstdint>
#include <gnuradio/io_signature.h>
#include <thread>
#include <utility>

namespace gr::posterior {

namespace {

constexpr std::chrono::milliseconds poll_interval(10);
constexpr int max_polls = 50;

pmt::pmt_t value_of(const pmt::pmt_t& counters, const char* key)
{
    return pmt::dict_ref(counters, pmt::intern(key), pmt::PMT_NIL);
}

} // namespace

station_stats::station_stats(sources from)
    : gr::block("station_stats",
                gr::io_signature::make(0, 0, 0),
                gr::io_signature::make(0, 0, 0)),
      d_from(std::move(from))
{
    message_port_register_in(d_in_port);
    message_port_register_out(d_out_port);
    set_msg_handler(d_in_port, [this](const pmt::pmt_t& counters) {
        message_port_pub(d_out_port, with_modem(counters));
    });
    set_msg_handler(scheduler::system_port(), [this](const pmt::pmt_t& message) {
        if (scheduler::says_done(message)) {
            publish_the_last();
            system_handler(message);
        }
    });
}

bool station_stats::start()
{
    const std::lock_guard lock(d_mutex);
    d_earlier = d_at_end;
    return true;
}

station_stats::counts station_stats::modem_counts() const
{
    counts all;
    if (d_from.modulator) {
        const pmt::pmt_t sent = d_from.modulator->stats();
        all["air_symbols"] = pmt::to_uint64(value_of(sent, "symbols"));
        all["frames_sent"] = pmt::to_uint64(value_of(sent, "frames"));
        all["frames_unsent"] = pmt::to_uint64(value_of(sent, "dropped"));
    }
    if (d_from.demodulator) {
        const pmt::pmt_t heard = d_from.demodulator->stats();
        for (const char* key : { "frames", "dropped", "bad_samples" }) {
            all[key] = pmt::to_uint64(value_of(heard, key));
        }
    }
    return all;
}

pmt::pmt_t station_stats::with_modem(pmt::pmt_t counters) const
{
    if (d_from.demodulator) {
        counters = pmt::dict_update(counters, d_from.demodulator->stats());
    }
    const std::lock_guard lock(d_mutex);
    for (auto [key, count] : modem_counts()) {
        count -= d_earlier.count(key) ? d_earlier.at(key) : 0;
        counters = pmt::dict_add(counters, pmt::intern(key), pmt::from_uint64(count));
    }
    if (d_from.sends_payload) {
        const double bits = 8.0 * pmt::to_uint64(value_of(counters, "bytes"));
        const uint64_t symbols = pmt::to_uint64(value_of(counters, "air_symbols"));
        counters = pmt::dict_add(counters,
                                 pmt::intern("air_rate"),
                                 pmt::from_double(bits / std::max<uint64_t>(symbols, 1)));
    }
    return counters;
}

bool station_stats::is_final() const
{
    const pmt::pmt_t link = d_from.link();
    const bool has_outcome = pmt::to_bool(value_of(link, "complete")) ||
                             !pmt::symbol_to_string(value_of(link, "failure")).empty();
    return has_outcome &&
           (!d_from.modulator || scheduler::output_has_ended(*d_from.modulator));
}

// When the link's block says "done", the modulator still has its last frame, and a
// decoder has yet to notice that its input was cut. Nobody listens after our own "done",
// so the last message waits for both, but not for a radio that has stalled.
void station_stats::publish_the_last()
{
    while (const pmt::pmt_t counters = delete_head_nowait(d_in_port)) {
        message_port_pub(d_out_port, with_modem(counters));
    }
    int polls = 0;
    do {
        std::this_thread::sleep_for(poll_interval);
    } while (!is_final() && ++polls < max_polls);
    message_port_pub(d_out_port, stats());
    d_at_end = modem_counts();
}

} // namespace gr::posterior
