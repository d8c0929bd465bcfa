// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_BLOCKS_BURST_DEMODULATOR_IMPL_H
#define INCLUDED_POSTERIOR_BLOCKS_BURST_DEMODULATOR_IMPL_H

#include "modem/demodulator.h"
#include <gnuradio/posterior/burst_demodulator.h>

namespace gr::posterior {

//! As burst_demodulator::make(), for a station, which may also hear its own frames.
burst_demodulator::sptr make_demodulator(int sps, bool soft, modem::frame_filter filter);

} // namespace gr::posterior

#endif
