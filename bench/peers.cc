// SPDX-License-Identifier: GPL-3.0-or-later

#include "peers.h"
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <gnuradio/fec/cc_decoder.h>
#include <gnuradio/fec/cc_encoder.h>
#include <gnuradio/fec/polar_decoder_sc_list.h>
#include <gnuradio/fec/polar_encoder.h>
#include <numeric>
#include <utility>

namespace gr::posterior::bench {
namespace {

//! The least reliable bit channels, by their Bhattacharyya parameters.
std::vector<int> frozen_positions(int length, int k, const channel& medium)
{
    std::vector<double> unreliability{ medium.bhattacharyya() };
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

} // namespace

polar_peer::polar_peer(int length, int k, const channel& medium)
    : d_length(length), d_channel(medium), d_decoded(k)
{
    const auto frozen = frozen_positions(length, k, medium);
    const bits zeros(frozen.size());
    d_encoder = fec::code::polar_encoder::make(length, k, frozen, zeros);
    d_decoder = fec::code::polar_decoder_sc_list::make(8, length, k, frozen, zeros);
}

std::vector<float> polar_peer::transmit(bits message, bit_source& noise)
{
    bits word(d_length);
    d_encoder->generic_work(message.data(), word.data());
    return d_channel.carry(word, noise);
}

bool polar_peer::decodes(std::vector<float>& received, const bits& message)
{
    d_decoder->generic_work(received.data(), d_decoded.data());
    return d_decoded == message;
}

convolutional_peer::convolutional_peer(int length, int k, channel medium)
    : d_length(length),
      d_channel(std::move(medium)),
      d_decoded(k),
      d_encoder(fec::code::cc_encoder::make(k, 7, 2, { 79, 109 }, 0, CC_TERMINATED)),
      d_decoder(fec::code::cc_decoder::make(k, 7, 2, { 79, 109 }, 0, 0, CC_TERMINATED))
{
}

bits convolutional_peer::transmit(bits message, bit_source& noise)
{
    const int size = d_encoder->get_output_size();
    bits word(size);
    d_encoder->generic_work(message.data(), word.data());

    const auto source = [&](int symbol) { return symbol * size / d_length; };
    bits symbols(d_length);
    for (int i = 0; i < d_length; ++i) {
        symbols[i] = word[source(i)];
    }
    const auto llrs = d_channel.carry(symbols, noise);
    std::vector<float> sums(size);
    for (int i = 0; i < d_length; ++i) {
        sums[source(i)] += llrs[i];
    }

    // The soft values use most of a byte's range, around 128.
    const auto [least, most] = std::minmax_element(sums.begin(), sums.end());
    const float scale = 120 / std::max(-*least, *most);
    bits soft;
    for (const float sum : sums) {
        soft.push_back(static_cast<uint8_t>(128 + std::lround(scale * sum)));
    }
    return soft;
}

bool convolutional_peer::decodes(bits& received, const bits& message)
{
    d_decoder->generic_work(received.data(), d_decoded.data());
    return d_decoded == message;
}

} // namespace gr::posterior::bench
