// SPDX-License-Identifier: GPL-3.0-or-later

#include "peers.h"
#include <benchmark/benchmark.h>
#include <gnuradio/fec/cc_decoder.h>
#include <gnuradio/fec/cc_encoder.h>
#include <gnuradio/fec/polar_decoder_sc_list.h>
#include <gnuradio/fec/polar_encoder.h>
#include <numeric>

namespace gr::posterior::bench {
namespace {

//! The least reliable bit channels, by their Bhattacharyya parameters on this BSC.
std::vector<int> frozen_positions(int length, int k, double p)
{
    std::vector<double> unreliability{ 2 * std::sqrt(p * (1 - p)) };
    while (static_cast<int>(unreliability.size()) < length) {
        std::vector<double> next;
        for (double z : unreliability) {
            next.push_back(z * std::sqrt(2 - z * z));
            next.push_back(z * z);
        }
        unreliability = next;
    }
    std::vector<int> positions(length);
    std::iota(positions.begin(), positions.end(), 0);
    std::stable_sort(positions.begin(), positions.end(), [&](int a, int b) {
        return unreliability[a] > unreliability[b];
    });
    positions.resize(length - k);
    std::sort(positions.begin(), positions.end());
    return positions;
}

template <class Peer>
void time_decoder(benchmark::State& state)
{
    Peer peer(512, 96, 0.11);
    bit_source noise(1);
    std::vector<decltype(peer.transmit({}, noise))> frames(256);
    for (auto& frame : frames) {
        frame = peer.transmit(noise.draw(peer.k()), noise);
    }
    bits message(peer.k());
    for (size_t i = 0; state.KeepRunning(); ++i) {
        peer.decode(frames[i % frames.size()], message);
    }
    state.SetItemsProcessed(state.iterations() * peer.k());
}

BENCHMARK(time_decoder<polar_peer>)->Name("polar/decoder");
BENCHMARK(time_decoder<convolutional_peer>)->Name("convolutional/decoder");

} // namespace

polar_peer::polar_peer(int length, int k, double p) : d_length(length), d_k(k), d_p(p)
{
    const auto frozen = frozen_positions(length, k, p);
    const bits zeros(frozen.size());
    d_encoder = fec::code::polar_encoder::make(length, k, frozen, zeros);
    d_decoder = fec::code::polar_decoder_sc_list::make(8, length, k, frozen, zeros);
}

std::vector<float> polar_peer::transmit(bits message, bit_source& noise)
{
    bits word(d_length);
    d_encoder->generic_work(message.data(), word.data());
    const auto certainty = static_cast<float>(std::log((1 - d_p) / d_p));
    std::vector<float> soft;
    for (uint8_t symbol : noise.flip(word, d_p)) {
        soft.push_back(symbol ? certainty : -certainty);
    }
    return soft;
}

void polar_peer::decode(std::vector<float>& received, bits& message)
{
    d_decoder->generic_work(received.data(), message.data());
}

convolutional_peer::convolutional_peer(int length, int k, double p)
    : d_length(length),
      d_k(k),
      d_p(p),
      d_encoder(fec::code::cc_encoder::make(k, 7, 2, { 79, 109 }, 0, CC_TERMINATED)),
      d_decoder(fec::code::cc_decoder::make(k, 7, 2, { 79, 109 }, 0, 0, CC_TERMINATED))
{
}

bits convolutional_peer::transmit(bits message, bit_source& noise)
{
    const int size = d_encoder->get_output_size();
    bits word(size);
    d_encoder->generic_work(message.data(), word.data());

    // The soft values use most of a byte's range, around 128.
    const int step = 120 / ((d_length + size - 1) / size);
    bits soft(size);
    for (int i = 0; i < size; ++i) {
        const int repeats = (i + 1) * d_length / size - i * d_length / size;
        const bits heard = noise.flip(bits(repeats, word[i]), d_p);
        soft[i] =
            128 + step * (2 * std::accumulate(heard.begin(), heard.end(), 0) - repeats);
    }
    return soft;
}

void convolutional_peer::decode(bits& received, bits& message)
{
    d_decoder->generic_work(received.data(), message.data());
}

} // namespace gr::posterior::bench
