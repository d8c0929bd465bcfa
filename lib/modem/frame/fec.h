// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_FRAME_FEC_H
#define INCLUDED_POSTERIOR_MODEM_FRAME_FEC_H

#include "common/bit_packing.h"
#include <cstddef>
#include <memory>

namespace gr::fec {
class generic_encoder;
class generic_decoder;
} // namespace gr::fec

// The protected fields: gr-fec's convolutional code of rate 1/2 and constraint length 7,
// terminated after every block of bytes, and then repeated or punctured.

namespace gr::posterior::modem {

constexpr size_t fec_block_size = 1024;
constexpr size_t fec_tail_bits = 6;

enum class code_rate {
    one_sixteenth, //!< the whole code word eight times
    one_twelfth,   //!< six times
    one_sixth,     //!< three times
    one_half,
    three_quarters, //!< without every third bit
};

constexpr size_t coded_bits(size_t size, code_rate rate)
{
    const size_t blocks = (size + fec_block_size - 1) / fec_block_size;
    const size_t word = 2 * (8 * size + fec_tail_bits * blocks);
    switch (rate) {
    case code_rate::one_sixteenth:
        return 8 * word;
    case code_rate::one_twelfth:
        return 6 * word;
    case code_rate::one_sixth:
        return 3 * word;
    case code_rate::three_quarters:
        return word - word / 3;
    default:
        return word;
    }
}

class fec_encoder
{
public:
    fec_encoder();

    //! Appends coded_bits() bits, one a byte.
    void encode(const bytes& data, code_rate rate, bytes& bits);

private:
    std::shared_ptr<gr::fec::generic_encoder> d_code;
};

class fec_decoder
{
public:
    fec_decoder();

    //! Returns `size` bytes from coded_bits() soft values: any scale, positive for 0.
    bytes decode(const float* soft, size_t size, code_rate rate);

private:
    std::shared_ptr<gr::fec::generic_decoder> d_code;
};

} // namespace gr::posterior::modem

#endif
