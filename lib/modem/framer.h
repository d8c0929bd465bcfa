// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_FRAMER_H
#define INCLUDED_POSTERIOR_MODEM_FRAMER_H

#include "modem/frame/body.h"
#include <cstddef>
#include <cstdint>

namespace gr::posterior::modem {

//! Makes frames for any pipe of bits, as docs/own_modem.md specifies them. All bits are
//! one a byte.
class framer
{
public:
    //! \throws std::length_error if the frame is beyond the format's limits
    bytes burst(const bytes& header, const bytes& bits);
    bytes packet(const bytes& data);

    //! Writes bits that look random, so that a modem's loops stay locked between frames.
    void idle(uint8_t* out, size_t count);

private:
    bytes frame(const descriptor& fields, const bytes& data, const bytes& payload);

    body_encoder d_body{ medium::bit_pipe };
    size_t d_idle_position = 0;
};

} // namespace gr::posterior::modem

#endif
