// SPDX-License-Identifier: GPL-3.0-or-later

#include "code/planner.h"

namespace gr::posterior::detail {

// Each is defined in the file of its name, under planners/.
planner sed(), sead(), lookahead(), sparse();

const std::vector<planner>& all_planners()
{
    static const std::vector<planner> table{ sed(), sead(), lookahead(), sparse() };
    return table;
}

} // namespace gr::posterior::detail
