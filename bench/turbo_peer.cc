// SPDX-License-Identifier: GPL-3.0-or-later

#include "turbo_peer.h"
#include <algorithm>
#include <utility>

namespace gr::posterior::bench {
namespace {

constexpr int iterations = 16;

/*!
 * LTE's circular buffer, from redundancy version 0. IT++ writes the codeword as LTE's
 * three streams in turn, tails included, so bit i of stream s is at 3 i + s.
 */
std::vector<int> rate_match(int length, int k)
{
    constexpr int columns = 32;
    const int rows = (k + 4 + columns - 1) / columns;
    const int size = rows * columns;
    const int padding = size - (k + 4);

    // Written by rows, and read by columns in bit-reversed order. Padding is negative.
    const auto interleaved = [&](int stream, int place) {
        int column = 0;
        for (int bit = 0; bit < 5; ++bit) {
            column = 2 * column + ((place / rows >> bit) & 1);
        }
        const int shift = stream == 2 ? 1 : 0;
        return 3 * ((column + columns * (place % rows) + shift) % size - padding) +
               stream;
    };
    std::vector<int> sources;
    for (int i = 2 * rows; static_cast<int>(sources.size()) < length;
         i = (i + 1) % (3 * size)) {
        const int parity = i - size;
        const int source =
            parity < 0 ? interleaved(0, i) : interleaved(1 + parity % 2, parity / 2);
        if (source >= 0) {
            sources.push_back(source);
        }
    }
    return sources;
}

itpp::bvec to_itpp(const bits& message)
{
    itpp::bvec result(static_cast<int>(message.size()));
    for (int i = 0; i < result.size(); ++i) {
        result[i] = message[i];
    }
    return result;
}

} // namespace

turbo_peer::turbo_peer(int length, int k, channel medium)
    : d_channel(std::move(medium)),
      d_word_bits(3 * (k + 4)),
      d_sources(rate_match(length, k))
{
    const itpp::ivec generators = "013 015";
    d_codec.set_parameters(generators,
                           generators,
                           4,
                           itpp::lte_turbo_interleaver_sequence(k),
                           iterations,
                           "MAP");
    d_codec.set_scaling_factor(1);
}

std::vector<float> turbo_peer::carry(const bits& message, bit_source& noise)
{
    itpp::bvec word;
    d_codec.encode(to_itpp(message), word);
    bits symbols;
    for (const int source : d_sources) {
        symbols.push_back(word[source].value());
    }
    return d_channel.carry(symbols, noise);
}

itpp::vec turbo_peer::combine(const std::vector<float>& llrs, int count) const
{
    itpp::vec received(d_word_bits);
    received.zeros();
    for (int i = 0; i < count; ++i) {
        received[d_sources[i]] -= llrs[i]; // IT++ has ln P(0) / P(1)
    }
    return received;
}

itpp::vec turbo_peer::transmit(const bits& message, bit_source& noise)
{
    return combine(carry(message, noise), static_cast<int>(d_sources.size()));
}

bool turbo_peer::decodes(const itpp::vec& received, const bits& message)
{
    const itpp::bvec sent = to_itpp(message);
    itpp::bvec decoded;
    // Given the true bits, it stops at the first iteration that is right: no CRC does
    // better.
    d_codec.decode(received, decoded, sent);
    return decoded == sent;
}

} // namespace gr::posterior::bench
