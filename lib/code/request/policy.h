// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_REQUEST_POLICY_H
#define INCLUDED_POSTERIOR_CODE_REQUEST_POLICY_H

#include "code/channel/llr.h"
#include "code/request/schedule.h"
#include "common/bit_packing.h"
#include <vector>

// The decoder's choice of what to ask for. The encoder need not know it.

namespace gr::posterior::detail::request {

/*!
 * From this probability on, the leader's hash is fed back.
 *
 * Hash j of a message has h + j bits. It is sent with a probability of at most (2/3)^j,
 * and is of a wrong leader with at most 2/3. So wrong messages match with a probability
 * of at most 2^-h (2/3) (1 + 1/3 + 1/9 + ...), which is 2^-h.
 */
constexpr double worth_a_hash = 1.0 / 3;

//! The nats that further symbols must bring, if the leader has this probability.
//! \param refused whether the leader is known to be wrong, so that it must be overtaken
double evidence_needed(double probability, bool refused);

/*!
 * Chooses each window's level.
 * \param doubts at each position, by which the symbols are shared out
 * \param heard the message's LLRs so far, which tell what a symbol will bring
 */
void choose_levels(const schedule& agreed,
                   double evidence,
                   const std::vector<double>& doubts,
                   const llr_sums& heard,
                   bytes& levels);

} // namespace gr::posterior::detail::request

#endif
