// SPDX-License-Identifier: GPL-3.0-or-later

// Uses every declaration in the public headers of release 1.0.0.

#undef NDEBUG
#include <cassert>
#include <gnuradio/posterior/api.h>
#include <gnuradio/posterior/bounds.h>
#include <gnuradio/posterior/bsc.h>
#include <gnuradio/posterior/burst_demodulator.h>
#include <gnuradio/posterior/burst_modulator.h>
#include <gnuradio/posterior/code.h>
#include <gnuradio/posterior/feedback_packetizer.h>
#include <gnuradio/posterior/lookahead_encoder.h>
#include <gnuradio/posterior/posterior_decoder.h>
#include <iostream>

using namespace gr::posterior;

template <class Block, class... Arguments>
void make(const Arguments&... arguments)
{
    const typename Block::sptr block = Block::make(arguments...);
    const gr::block_sptr base = block;
    assert(pmt::is_dict(block->stats()));
}

int main()
{
    const code usual;
    assert(usual.k() == 96 && usual.p() == 0.11 && usual.epsilon() == 1e-3);
    assert(usual.planner() == "lookahead" && usual.max_block() == 0);
    assert(usual.round_cost() == 0 && usual.source_rate() == 0);
    assert(code::planners().size() >= 4);

    const code causal(8, 0.1, 0.01, "sparse", 12, 2.0, 0.5);
    encoder sender = causal.encoder({});
    decoder receiver = causal.decoder();
    while (!receiver.done()) {
        sender.push(std::vector<uint8_t>(sender.bits_needed(), 1));
        const std::vector<uint8_t> block = sender.next_block();
        assert(static_cast<int>(block.size()) == receiver.block_length());
        receiver.receive(block);
        sender.feedback(block);
    }
    assert(sender.done() && sender.correct() && receiver.confidence() >= 0.99);
    assert(receiver.message() == std::vector<uint8_t>(8, 1));
    sender = usual.encoder(std::vector<uint8_t>(96));
    receiver = usual.decoder();

    const bounds b(96, 0.11, 1e-3);
    for (double figure : { b.capacity, b.systematic, b.uniform, b.systematic_communication,
                           b.uniform_communication, b.confirmation, b.stop_feedback,
                           b.converse })
        assert(figure > 0);
    assert(bounds(96, 0.11).systematic == b.systematic);

    const bsc::sptr channel = bsc::make(0.2, 7);
    channel->set_p(0.3);
    assert(channel->p() == 0.3 && bsc::make()->p() == 0.11);

    make<lookahead_encoder>(usual);
    make<lookahead_encoder>(usual, 16, true, 2, true, 4096, 5.0, 3, 2);
    make<posterior_decoder>(usual);
    make<posterior_decoder>(usual, 5.0, 3, 2);
    make<feedback_packetizer>();
    make<burst_modulator>();
    make<burst_modulator>(4);
    make<burst_demodulator>();
    make<burst_demodulator>(4);
    std::cout << "all there\n";
}
