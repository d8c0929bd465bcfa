// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_BENCH_OWN_RATES_H
#define INCLUDED_POSTERIOR_BENCH_OWN_RATES_H

#include "channel.h"
#include "rate_search.h"

// What a 96-bit message costs with our codes alone: no link, no modem, and feedback that
// always arrives.

namespace gr::posterior::bench {

//! \p medium must be BPSK or a binary symmetric channel.
operating_point run_sparse(const channel& medium, int soft_bits);

//! Its details count the hashes too. Each needs a verdict, which the length leaves out.
operating_point run_request(const channel& medium);

} // namespace gr::posterior::bench

#endif
