// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_SIM_INTERVAL_H
#define INCLUDED_POSTERIOR_SIM_INTERVAL_H

#include <cstdint>
#include <gnuradio/posterior/api.h>
#include <utility>

namespace gr::posterior::detail {

//! The two-sided 95% Clopper-Pearson interval of an error rate. Not public API.
POSTERIOR_API std::pair<double, double> error_interval(uint64_t errors, uint64_t trials);

} // namespace gr::posterior::detail

#endif
