// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_BLOCKS_FRAME_RECEIVER_H
#define INCLUDED_POSTERIOR_BLOCKS_FRAME_RECEIVER_H

#include "blocks/burst_writer.h"
#include "blocks/messages.h"
#include "blocks/reporting.h"
#include "blocks/scheduler.h"
#include "modem/frame/format.h"
#include <algorithm>
#include <atomic>
#include <cstdint>
#include <exception>
#include <gnuradio/block.h>
#include <type_traits>
#include <utility>
#include <vector>

namespace gr::posterior {

/*!
 * \brief The base of the blocks that turn frames back into bursts and PDUs.
 *
 * It has their outputs and counts. A derived class finds the frames. `Item` is float for
 * LLRs, or a byte for hard decisions.
 */
template <typename Item>
class frame_receiver : virtual public gr::block
{
public:
    // A restart has emptied the buffers, and with them went a burst's tagged start.
    bool start() override
    {
        if (d_output.drop_begun()) {
            drop("lock() or stop() interrupted its output");
        }
        while (!scheduler::has_output(*this) && d_output.drop_first()) {
            drop(no_output);
        }
        return true;
    }

    void forecast(int, gr_vector_int& required) override
    {
        required[0] = d_output.empty() ? 1 : 0;
    }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        try {
            if (d_output.empty()) {
                take_input(input_items[0], ninput_items[0]);
                consume(0, ninput_items[0]);
            }
            return output_items.empty() ? 0
                                        : d_output.write(output_items[0], noutput_items);
        } catch (const std::exception& error) {
            // The scheduler would end only this thread, and its neighbours would wait.
            d_logger->crit("stopped by an exception: {}", error.what());
            return WORK_DONE;
        }
    }

protected:
    frame_receiver()
        : d_output([this](const pmt::pmt_t& key, const pmt::pmt_t& value) {
              add_item_tag(0, nitems_written(0), key, value);
          })
    {
        set_tag_propagation_policy(TPP_DONT);
        message_port_register_out(d_pdus_port);
    }

    virtual void take_input(const void* items, int count) = 0;

    //! \param data a burst's header, or a packet
    void
    deliver(modem::frame_kind kind, const bytes& data, const std::vector<float>& llrs)
    {
        ++d_frames;
        if (kind != modem::frame_kind::burst) {
            deliver_packet(data);
        } else if (!scheduler::has_output(*this)) {
            drop(no_output);
        } else if constexpr (std::is_same_v<Item, float>) {
            d_output.push(data, llrs);
        } else {
            bytes bits(llrs.size());
            std::transform(
                llrs.begin(), llrs.end(), bits.begin(), [](float x) { return x > 0; });
            d_output.push(data, std::move(bits));
        }
    }

    void drop(const char* reason) { drop(link::fault{ reason }); }

    void drop(const link::fault& reason)
    {
        ++d_dropped;
        d_drop_log.note(*d_logger, reason);
    }

    uint64_t frames_received() const { return d_frames; }
    uint64_t frames_dropped() const { return d_dropped; }

private:
    static constexpr const char* no_output =
        "it is a burst, and the stream output is not connected";

    void deliver_packet(const bytes& data)
    {
        if (pmt::is_null(message_subscribers(d_pdus_port))) {
            drop("it is a PDU, and the port `pdus` is not connected");
        } else {
            message_port_pub(d_pdus_port, make_pdu(data));
        }
    }

    const pmt::pmt_t d_pdus_port = pmt::intern("pdus");
    burst_writer<Item> d_output; //!< no input is taken while it holds any bursts
    std::atomic<uint64_t> d_frames = 0;
    std::atomic<uint64_t> d_dropped = 0;
    drop_log d_drop_log{ "a frame" };
};

} // namespace gr::posterior

#endif
