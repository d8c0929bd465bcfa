// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_LINK_WIRE_REJECTIONS_H
#define INCLUDED_POSTERIOR_LINK_WIRE_REJECTIONS_H

#include "common/bit_packing.h"
#include "common/fields.h"
#include <vector>

// The places of the rejected decisions, as a Rice code of the gaps between them. It comes
// within a few per cent of their entropy whether one decision in a thousand is wrong or
// one in three, and never takes more than a bit for each place.

namespace gr::posterior::link {

//! \param places one or more, ascending, and below layout::max_lanes
void put_rejections(bytes& out, const std::vector<int>& places);

void get_rejections(field_reader& in, std::vector<int>& places);

} // namespace gr::posterior::link

#endif
