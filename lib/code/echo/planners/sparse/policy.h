// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_ECHO_PLANNERS_SPARSE_POLICY_H
#define INCLUDED_POSTERIOR_CODE_ECHO_PLANNERS_SPARSE_POLICY_H

#include "code/echo/planners/sparse/confirmation.h"
#include "code/portable_math.h"
#include <vector>

namespace gr::posterior::detail {

/*!
 * \brief The sparse planner's choice of block lengths, for one code and price of a round.
 *
 * The constants here and in the files beside this one were fitted together, to minimise
 * symbols plus price times rounds over 14 codes with K from 12 to 100 and capacities from
 * 0.25 to 0.9. None is specific to a code.
 *
 * Codewords save the most rounds. These save none: starting an open block with a test of
 * the leader, or lengthening a block so that it could end the message or give the rivals
 * more labels.
 */
class sparse_policy
{
public:
    //! \param price the cost of a round in symbols (lambda), above 0
    sparse_policy(const model& code, double price);

    const confirmation& tests() const { return d_tests; }

    //! The mean of -log2(rho) over classes of the given \p mass, which add up to \p
    //! total.
    double entropy(const std::vector<double>& mass, double total) const;

    /*!
     * The length of a block that spreads all candidates over its labels.
     *
     * A symbol is wasted if the message has pulled ahead before it. The block grows until
     * the expected waste exceeds the price of the rounds that it should save.
     */
    int open_length(const std::vector<double>& mass,
                    double total,
                    double entropy,
                    int longest) const;

private:
    double d_price;
    double d_symbols_per_bit; //!< 1 / capacity
    double d_bits_per_class;  //!< delta
    double d_head_start;      //!< bits that a winner can use beyond its surprisal
    double d_scatter;         //!< of the symbols that x bits take, over sqrt(x)
    confirmation d_tests;
};

/*!
 * The highest price of a round at which the mean length of a message stays within the
 * paper's bound, or 0 if there is none. Takes some tens of milliseconds. A soft code gets
 * its price from a formula.
 */
double affordable_price(const model& code);

} // namespace gr::posterior::detail

#endif
