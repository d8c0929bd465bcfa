// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_AIRTIME_H
#define INCLUDED_POSTERIOR_MODEM_AIRTIME_H

#include "modem/frame/format.h"
#include <cstddef>
#include <optional>

// What frames cost, in symbols: all of their samples divided by sps.

namespace gr::posterior::modem {

//! All of a burst's frame but its payload. Without a crossover the frame is long.
size_t
burst_overhead(std::optional<double> crossover, size_t header_size, size_t payload_bits);

//! All of the frame for a packet of `size` bytes.
size_t packet_symbols(size_t size, frame_kind kind = frame_kind::packet);

} // namespace gr::posterior::modem

#endif
