// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/messages.h"
#include "blocks/reporting.h"
#include <atomic>
#include <cstdint>
#include <gnuradio/io_signature.h>
#include <gnuradio/posterior/feedback_packetizer.h>

namespace gr::posterior {

namespace {

class feedback_packetizer_impl final : public feedback_packetizer
{
public:
    feedback_packetizer_impl()
        : gr::block("feedback_packetizer",
                    gr::io_signature::make(0, 0, 0),
                    gr::io_signature::make(0, 0, 0))
    {
        message_port_register_in(d_in_port);
        message_port_register_out(d_out_port);
        set_msg_handler(d_in_port, [this](const pmt::pmt_t& pdu) { packetize(pdu); });
    }

    pmt::pmt_t stats() const override
    {
        return make_dict({ { "packets", pmt::from_uint64(d_packets) },
                           { "dropped_pdus", pmt::from_uint64(d_dropped) } });
    }

private:
    void packetize(const pmt::pmt_t& pdu)
    {
        if (const char* fault = from_received(pdu, d_packet)) {
            ++d_dropped;
            d_drop_log.note(*d_logger, fault);
            return;
        }
        ++d_packets;
        message_port_pub(
            d_out_port,
            make_pdu(link::serialize(d_packet), soft_bits_metadata(d_packet)));
    }

    const pmt::pmt_t d_in_port = pmt::intern("in");
    const pmt::pmt_t d_out_port = pmt::intern("out");
    link::feedback d_packet;
    std::atomic<uint64_t> d_packets = 0;
    std::atomic<uint64_t> d_dropped = 0;
    drop_log d_drop_log{ "a PDU" };
};

} // namespace

feedback_packetizer::sptr feedback_packetizer::make()
{
    return gnuradio::make_block_sptr<feedback_packetizer_impl>();
}

} // namespace gr::posterior
