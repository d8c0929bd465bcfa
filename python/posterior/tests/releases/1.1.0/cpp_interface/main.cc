// SPDX-License-Identifier: GPL-3.0-or-later

// Uses every declaration that release 1.1.0 added to the public headers.

#undef NDEBUG
#include <cassert>
#include <cmath>
#include <gnuradio/posterior/awgn.h>
#include <gnuradio/posterior/bounds.h>
#include <gnuradio/posterior/burst_deframer.h>
#include <gnuradio/posterior/burst_demodulator.h>
#include <gnuradio/posterior/burst_framer.h>
#include <gnuradio/posterior/burst_modulator.h>
#include <gnuradio/posterior/code.h>
#include <gnuradio/posterior/radio_receiver.h>
#include <gnuradio/posterior/radio_sender.h>
#include <gnuradio/posterior/stats_meter.h>
#include <iostream>

using namespace gr::posterior;

template <class Block, class Base = gr::block, class... Arguments>
std::shared_ptr<Base> make(const Arguments&... arguments)
{
    const typename Block::sptr block = Block::make(arguments...);
    assert(pmt::is_dict(block->stats()));
    return block;
}

template <class Station>
void make_stations(const code& soft)
{
    make<Station, gr::hier_block2>();
    make<Station, gr::hier_block2>(std::nullopt);
    make<Station, gr::hier_block2>(soft, "bytes", 2e6, 8, "samples", 3, 5.0, true, 0.01, 64);
    const auto station =
        make<Station, gr::hier_block2>(std::optional<code>(soft), "pdus", 1e6, 4, "pdus");
    for (const char* port : { "pdus", "feedback", "stats" })
        assert(station->has_msg_port(pmt::intern(port)));
}

int main()
{
    const code hard(8, 0.1, 0.01, "sparse", 12, 2.0, 0);
    const code soft(8, 0.1, 0.01, "sparse", 12, 2.0, 0, 3);
    assert(hard.soft_bits() == 1 && soft.soft_bits() == 3);
    assert(hard == code(8, 0.1, 0.01, "sparse", 12, 2.0, 0, 1) && hard != soft);
    assert(0 < hard.capacity() && hard.capacity() < soft.capacity());
    const std::vector<double> reliabilities = soft.reliabilities();
    assert(reliabilities.size() == 4 && reliabilities.front() < reliabilities.back());
    assert(soft.quantise({ -100.0f, 100.0f }) == std::vector<uint8_t>({ 6, 7 }));

    encoder sender = soft.encoder(std::vector<uint8_t>(8, 1));
    decoder receiver = soft.decoder();
    const std::vector<candidate_class> classes = receiver.classes();
    const double probability = classes.at(0).probability, mass = classes.at(0).mass;
    const std::string count = classes.at(0).count;
    assert(std::abs(256 * probability - 1) < 1e-9 && std::abs(mass - 1) < 1e-9);
    assert(count == "256" && std::abs(receiver.entropy() - 8) < 1e-9);
    const candidate_class own{ 0.25, "2", 0.5 };
    assert(own.probability == 0.25 && own.mass == 0.5);
    while (!receiver.done()) {
        std::vector<float> llrs;
        for (uint8_t symbol : sender.next_block())
            llrs.push_back(symbol ? 5 : -5);
        const std::vector<uint8_t> received = soft.quantise(llrs);
        receiver.receive(received);
        sender.feedback(received);
    }
    assert(sender.correct() && receiver.entropy() < 1);

    const bounds b(96, 0.11);
    assert(b.no_feedback > b.systematic);

    const awgn::sptr channel = awgn::make(3.0, 7);
    const std::shared_ptr<gr::sync_block> base = channel;
    channel->set_esn0(4.0);
    assert(channel->esn0() == 4.0 && awgn::make()->esn0() == -1.2);

    make<burst_modulator>(4, 64);
    assert(make<burst_demodulator>(4, true)->output_signature()->sizeof_stream_item(0) == 4);
    make<burst_framer>();
    make<burst_framer>(64);
    assert(make<burst_deframer>()->output_signature()->sizeof_stream_item(0) == 1);
    assert(make<burst_deframer>(true)->output_signature()->sizeof_stream_item(0) == 4);
    make_stations<radio_sender>(soft);
    make_stations<radio_receiver>(soft);

    const stats_meter::sptr meter = stats_meter::make({ "bytes" });
    const gr::block_sptr history = stats_meter::make({ "p", "8*bytes/symbols" }, 16, 4);
    assert(meter && history);
    std::cout << "all there\n";
}
