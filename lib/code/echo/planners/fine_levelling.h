// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_ECHO_PLANNERS_FINE_LEVELLING_H
#define INCLUDED_POSTERIOR_CODE_ECHO_PLANNERS_FINE_LEVELLING_H

#include "code/echo/planners/balance.h"
#include "code/echo/planners/planner.h"
#include "code/echo/posterior/plan.h"

namespace gr::posterior::detail {

/*!
 * Places the candidates into 2^length bins more evenly than a double can tell, for a
 * posterior whose probability lies mostly in very large classes.
 * \return false if the heaviest candidates overfill a bin
 */
template <class Count>
bool level_finely(const planner_input<Count>& now,
                  int length,
                  plan<Count>& block,
                  balance& bins);

} // namespace gr::posterior::detail

#endif
