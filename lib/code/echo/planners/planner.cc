// SPDX-License-Identifier: GPL-3.0-or-later

#include "code/echo/planners/planner.h"

namespace gr::posterior::detail {

const std::vector<planner>& all_planners()
{
    static const std::vector<planner> table{ sed(), sead(), lookahead(), sparse() };
    return table;
}

} // namespace gr::posterior::detail
