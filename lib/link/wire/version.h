// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_LINK_WIRE_VERSION_H
#define INCLUDED_POSTERIOR_LINK_WIRE_VERSION_H

#include <cstddef>

namespace gr::posterior::link {

//! Of the headers and feedback packets, and of the rules by which the ends read them.
constexpr int wire_version = 3;

//! A burst may go in parts, each but the last a multiple of this many symbols.
constexpr size_t part_unit = 8;

//! Tries are numbered up to this, so that a reply can say which one it is for.
constexpr int last_attempt = 3;

} // namespace gr::posterior::link

#endif
