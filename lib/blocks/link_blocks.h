// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_BLOCKS_LINK_BLOCKS_H
#define INCLUDED_POSTERIOR_BLOCKS_LINK_BLOCKS_H

#include "link/receiver.h"
#include "link/sender.h"
#include <cstdint>
#include <functional>
#include <gnuradio/posterior/lookahead_encoder.h>
#include <gnuradio/posterior/posterior_decoder.h>

// The link's blocks with all their settings, of which only the stations know the air's.

namespace gr::posterior {

//! \param damaged_packets counts the feedback that a modem heard and could not read
lookahead_encoder::sptr
make_encoder_block(const code& code,
                   const link::sender_settings& settings,
                   int threads,
                   std::function<uint64_t()> damaged_packets = nullptr);

posterior_decoder::sptr make_decoder_block(const code& code,
                                           const link::receiver_settings& settings,
                                           int threads);

} // namespace gr::posterior

#endif
