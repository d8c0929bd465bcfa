// SPDX-License-Identifier: GPL-3.0-or-later

#include "code/planners/sed.h"

namespace gr::posterior::detail {

planner sed() { return planner::of<sed_rule>("sed", 1); }

} // namespace gr::posterior::detail
