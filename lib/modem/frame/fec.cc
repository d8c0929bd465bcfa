// SPDX-License-Identifier: GPL-3.0-or-later

#include "modem/frame/fec.h"
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <gnuradio/fec/cc_decoder.h>
#include <gnuradio/fec/cc_encoder.h>
#include <vector>

namespace gr::posterior::modem {

namespace {

constexpr size_t word_bits(size_t size) { return coded_bits(size, code_rate::one_half); }

//! One soft value for each bit of the code word: the sum of all that were sent for it.
std::vector<float> combine(const float* soft, size_t size, code_rate rate)
{
    std::vector<float> sums(word_bits(size));
    const size_t sent = coded_bits(size, rate);
    if (rate == code_rate::three_quarters) {
        for (size_t i = 0; i < sent; ++i) {
            sums[i + i / 2] = soft[i];
        }
        return sums;
    }
    for (size_t first = 0; first < sent; first += sums.size()) {
        for (size_t i = 0; i < sums.size(); ++i) {
            sums[i] += soft[first + i];
        }
    }
    return sums;
}

//! The decoder's bytes: 0 for a sure 0, 255 for a sure 1, and 128 for a punctured bit.
bytes to_levels(const std::vector<float>& sums)
{
    // The decoder's path metrics have 8 bits: more would saturate them, less is coarse.
    // The mean includes punctured bits, so the others get 72, which suits their lower
    // noise.
    constexpr double mean_level = 48;
    double total = 0;
    for (const float sum : sums) {
        total += std::abs(sum);
    }
    const auto scale = static_cast<float>(mean_level * sums.size() / total);
    bytes levels(sums.size());
    for (size_t i = 0; i < sums.size(); ++i) {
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

void fec_encoder::encode(const bytes& data, code_rate rate, bytes& bits)
{
    bytes word(word_bits(data.size()));
    bytes plain;
    for (size_t done = 0; done < data.size(); done += fec_block_size) {
        plain.resize(8 * std::min(fec_block_size, data.size() - done));
        unpack_bits(&data[done], plain.size(), plain.data());
        d_code->set_frame_size(plain.size());
        d_code->generic_work(plain.data(), &word[word_bits(done)]);
    }
    const size_t sent = coded_bits(data.size(), rate);
    if (rate == code_rate::three_quarters) {
        for (size_t i = 0; i < sent; ++i) {
            bits.push_back(word[i + i / 2]);
        }
        return;
    }
    for (size_t first = 0; first < sent; first += word.size()) {
        bits.insert(bits.end(), word.begin(), word.end());
    }
}

fec_decoder::fec_decoder()
    : d_code(gr::fec::code::cc_decoder::make(
          8 * fec_block_size, 7, 2, { 79, 109 }, 0, 0, CC_TERMINATED))
{
}

bytes fec_decoder::decode(const float* soft, size_t size, code_rate rate)
{
    bytes levels = to_levels(combine(soft, size, rate));
    bytes data(size);
    bytes plain;
    for (size_t done = 0; done < size; done += fec_block_size) {
        plain.resize(8 * std::min(fec_block_size, size - done));
        d_code->set_frame_size(plain.size());
        d_code->generic_work(&levels[word_bits(done)], plain.data());
        pack_bits(plain.data(), plain.size(), &data[done]);
    }
    return data;
}

} // namespace gr::posterior::modem
