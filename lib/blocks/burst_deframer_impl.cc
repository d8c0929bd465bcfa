// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/frame_receiver.h"
#include "blocks/messages.h"
#include "blocks/reporting.h"
#include "modem/deframer.h"
#include <algorithm>
#include <atomic>
#include <cmath>
#include <cstdint>
#include <gnuradio/io_signature.h>
#include <gnuradio/posterior/burst_deframer.h>
#include <type_traits>

namespace gr::posterior {

namespace {

bool is_bad(uint8_t bit) { return bit > 1; }
bool is_bad(float llr) { return std::isnan(llr); }

template <typename Item>
class burst_deframer_impl final : public burst_deframer, public frame_receiver<Item>
{
public:
    burst_deframer_impl()
        : gr::block("burst_deframer",
                    gr::io_signature::make(1, 1, sizeof(Item)),
                    gr::io_signature::make(0, 1, sizeof(Item))),
          d_deframer([this](const modem::deframer::frame& frame) { take_frame(frame); },
                     [this](const char* reason) { this->drop(link::routine(reason)); })
    {
    }

    bool stop() override
    {
        d_deframer.note_gap();
        return true;
    }

    pmt::pmt_t stats() const override
    {
        const pmt::pmt_t counters =
            make_dict({ { "frames", pmt::from_uint64(this->frames_received()) },
                        { "dropped", pmt::from_uint64(this->frames_dropped()) },
                        { "bad_items", pmt::from_uint64(d_bad_items) },
                        { "crossover", pmt::from_double(d_crossover) } });
        return soft ? pmt::dict_add(counters,
                                    pmt::intern("llr_scale"),
                                    pmt::from_double(d_llr_scale))
                    : counters;
    }

private:
    static constexpr bool soft = std::is_same_v<Item, float>;

    void take_input(const void* items, int count) override
    {
        const auto* in = static_cast<const Item*>(items);
        d_bad_items += d_bad_item_log.note(
            *d_logger, std::count_if(in, in + count, [](Item x) { return is_bad(x); }));
        d_deframer.push(in, count);
    }

    void take_frame(const modem::deframer::frame& frame)
    {
        d_crossover = frame.crossover;
        d_llr_scale = frame.llr_scale;
        this->deliver(frame.kind, frame.data, frame.llrs);
    }

    modem::deframer d_deframer;
    std::atomic<uint64_t> d_bad_items = 0;
    std::atomic<double> d_crossover = 0;
    std::atomic<double> d_llr_scale = 0;
    bad_item_log d_bad_item_log{
        soft ? llrs_not_numbers
             : "took only the lowest bit of bytes above 1; are they packed?"
    };
};

} // namespace

burst_deframer::sptr burst_deframer::make(bool soft)
{
    if (soft) {
        return gnuradio::make_block_sptr<burst_deframer_impl<float>>();
    }
    return gnuradio::make_block_sptr<burst_deframer_impl<uint8_t>>();
}

} // namespace gr::posterior
