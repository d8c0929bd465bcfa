// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_BLOCKS_LINK_BLOCKS_H
#define INCLUDED_POSTERIOR_BLOCKS_LINK_BLOCKS_H

#include "link/sender.h"
#include <gnuradio/posterior/lookahead_encoder.h>
#include <gnuradio/posterior/posterior_decoder.h>

// The link's blocks with all their settings, of which only the stations know the air's.

namespace gr::posterior {

lookahead_encoder::sptr
make_encoder_block(const code& code, const link::sender_settings& settings, int threads);

//! \param turnaround the least time from a burst to its answer
posterior_decoder::sptr make_decoder_block(const code& code,
                                           const link::endpoint_settings& endpoint,
                                           link::seconds turnaround,
                                           int threads);

} // namespace gr::posterior

#endif
