// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/settings.h"
#include "common/range_check.h"
#include <stdexcept>

namespace gr::posterior::link {

void layout::check() const
{
    require_range("lanes", lanes, 1, max_lanes);
    require_range("groups", groups, 1, max_groups);
    require_range("lanes * groups", lanes * groups, 1, max_total_lanes);
    if (silent_when_idle && !(packets && verify)) {
        throw std::invalid_argument(
            "only a link of verified packets can be silent when idle");
    }
    require_range("max_burst", max_burst, shortest_max_burst, longest_max_burst);
}

void endpoint_settings::check() const
{
    require_range("address", address, 0, max_address);
    require_range("timeout", timeout, 0.0, max_timeout);
}

} // namespace gr::posterior::link
