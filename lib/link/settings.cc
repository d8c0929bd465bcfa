// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/settings.h"
#include "code/arguments.h"

namespace gr::posterior::link {

using detail::require_range;

void layout::check() const
{
    require_range("lanes", lanes, 1, max_lanes);
    require_range("groups", groups, 1, max_groups);
    require_range("lanes * groups", lanes * groups, 1, max_total_lanes);
    require_range("max_burst", max_burst, shortest_max_burst, longest_max_burst);
}

void station::check() const
{
    require_range("address", address, 0, max_address);
    require_range("timeout", timeout, 0.0, 86400.0);
}

} // namespace gr::posterior::link
