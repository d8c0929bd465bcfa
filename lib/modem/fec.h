// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_FEC_H
#define INCLUDED_POSTERIOR_MODEM_FEC_H

#include "modem/format.h"
#include <memory>

namespace gr::fec {
class generic_encoder;
class generic_decoder;
} // namespace gr::fec

// The protected fields: gr-fec's convolutional code of rate 1/2 and constraint length 7,
// terminated after every block of bytes, and the whole sent in one or more copies.

namespace gr::posterior::modem {

constexpr size_t fec_block_size = 1024;
constexpr size_t fec_tail_bits = 6;

constexpr size_t coded_bits(size_t size, int copies)
{
    const size_t blocks = (size + fec_block_size - 1) / fec_block_size;
    return 2 * (8 * size + fec_tail_bits * blocks) * copies;
}

class fec_encoder
{
public:
    fec_encoder();

    //! Appends coded_bits() bits, one a byte.
    void encode(const bytes& data, int copies, bytes& bits);

private:
    std::shared_ptr<gr::fec::generic_encoder> d_code;
};

class fec_decoder
{
public:
    fec_decoder();

    //! Returns `size` bytes from coded_bits() soft values: any scale, positive for 0.
    bytes decode(const float* soft, size_t size, int copies);

private:
    std::shared_ptr<gr::fec::generic_decoder> d_code;
};

} // namespace gr::posterior::modem

#endif
