// SPDX-License-Identifier: GPL-3.0-or-later

#include "modem/fec.h"
#include <algorithm>
#include <cmath>
#include <gnuradio/fec/cc_decoder.h>
#include <gnuradio/fec/cc_encoder.h>

namespace gr::posterior::modem {

namespace {

//! Sums the copies of a code word into the decoder's bytes: 0 for a sure 0, 255 for a 1.
bytes quantise(const float* soft, size_t count, int copies)
{
    std::vector<float> sums(count);
    float total = 0;
    for (size_t i = 0; i < count; ++i) {
        for (int copy = 0; copy < copies; ++copy)
            sums[i] += soft[copy * count + i];
        total += std::abs(sums[i]);
    }
    // The decoder's path metrics have 8 bits: more would saturate them, less is coarse.
    constexpr float mean_level = 48;
    const float scale = mean_level * count / total;
    bytes levels(count);
    for (size_t i = 0; i < count; ++i) {
        const float level = 128 - scale * sums[i];
        levels[i] = level > 0 ? static_cast<uint8_t>(std::min(level, 255.0F)) : 0;
    }
    return levels;
}

} // namespace

fec_encoder::fec_encoder()
    : d_code(gr::fec::code::cc_encoder::make(
          8 * fec_block_size, 7, 2, { 79, 109 }, 0, CC_TERMINATED))
{
}

void fec_encoder::encode(const bytes& data, int copies, bytes& bits)
{
    bytes word(coded_bits(data.size(), 1));
    bytes plain;
    for (size_t done = 0; done < data.size(); done += fec_block_size) {
        plain.resize(8 * std::min(fec_block_size, data.size() - done));
        for (size_t i = 0; i < plain.size(); ++i)
            plain[i] = data[done + i / 8] >> (7 - i % 8) & 1;
        d_code->set_frame_size(plain.size());
        d_code->generic_work(plain.data(), &word[coded_bits(done, 1)]);
    }
    for (int copy = 0; copy < copies; ++copy)
        bits.insert(bits.end(), word.begin(), word.end());
}

fec_decoder::fec_decoder()
    : d_code(gr::fec::code::cc_decoder::make(
          8 * fec_block_size, 7, 2, { 79, 109 }, 0, 0, CC_TERMINATED))
{
}

bytes fec_decoder::decode(const float* soft, size_t size, int copies)
{
    bytes levels = quantise(soft, coded_bits(size, 1), copies);
    bytes data(size);
    bytes plain;
    for (size_t done = 0; done < size; done += fec_block_size) {
        plain.resize(8 * std::min(fec_block_size, size - done));
        d_code->set_frame_size(plain.size());
        d_code->generic_work(&levels[coded_bits(done, 1)], plain.data());
        for (size_t i = 0; i < plain.size(); ++i)
            data[done + i / 8] |= plain[i] << (7 - i % 8);
    }
    return data;
}

} // namespace gr::posterior::modem
