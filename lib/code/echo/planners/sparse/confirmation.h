// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_ECHO_PLANNERS_SPARSE_CONFIRMATION_H
#define INCLUDED_POSTERIOR_CODE_ECHO_PLANNERS_SPARSE_CONFIRMATION_H

#include "code/model.h"
#include <vector>

namespace gr::posterior::detail {

/*!
 * \brief How many symbols to spend on testing a leader against all its rivals.
 *
 * While the leader sends zeros and the rest ones, the odds against it move by as many
 * classes as each symbol's weight. On that one-dimensional walk, the lengths that
 * minimise symbols plus price times rounds are found by value iteration.
 */
class confirmation
{
public:
    //! The odds against a candidate, at most, for it to be worth testing (1.8 : 1).
    static constexpr double longest_odds = 1.8;

    //! \param price the cost of a round, in symbols
    confirmation(const model& code, double price);

    //! The odds against the leader at which a message surely stops.
    double final_odds() const { return d_odds.front(); }

    //! The best length at \p odds, which are above final_odds().
    int length(double odds) const;

private:
    std::vector<double> d_odds; //!< state i covers the odds above [i - 1], up to [i]
    std::vector<int> d_length;
};

} // namespace gr::posterior::detail

#endif
