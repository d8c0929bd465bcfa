// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_BELIEF_H
#define INCLUDED_POSTERIOR_CODE_BELIEF_H

#include "code/count.h"
#include "code/model.h"
#include <vector>

namespace gr::posterior::detail {

/*!
 * \brief The posterior over all candidate messages.
 *
 * Candidates that have disagreed with the received symbols equally often share one
 * probability and form a class. Class 0 is the likeliest, and class e has disagreed e
 * times more. A candidate's posterior (rho) is model::weight[e] / total.
 *
 * Received symbols that keep contradicting the likeliest candidates can push every rho
 * below 2^-768. The total is then infinite for a while; the counts stay exact.
 */
template <class Count>
struct belief {
    std::vector<Count> count; //!< size of each class; the first and last are not 0
    std::vector<double> mass; //!< count times weight
    double total = 0;         //!< sum of the masses
    double rivals = 0;        //!< that sum without one candidate of class 0

    int classes() const { return static_cast<int>(count.size()); }

    //! Whether one candidate holds half the probability or more.
    bool has_leader() const { return rivals <= model::top_weight; }

    //! The class in which the running sum of the masses reaches \p share of the total.
    int quantile(double share) const
    {
        int e = 0;
        for (double sum = mass[0]; sum < share * total && e + 1 < classes();) {
            sum += mass[++e];
        }
        return e;
    }

    /*!
     * Takes the classes [first, last), the first of them not empty, and drops the
     * lightest ones that together hold at most \p droppable of the probability.
     * \return the probability that was dropped
     */
    double
    assign(const Count* first, const Count* last, const model& code, double droppable)
    {
        size_t size = std::min<size_t>(last - first, code.weight.size());
        mass.resize(size);
        double sum = 0;
        for (size_t e = 0; e < size; ++e) {
            mass[e] = to_double(first[e]) * code.weight[e];
            sum += mass[e];
        }
        const double allowance = std::isinf(sum) ? 0 : droppable * sum;
        double dropped = 0;
        while (size > 1 && dropped + mass[size - 1] <= allowance) {
            dropped += mass[--size];
        }
        mass.resize(size);
        count.assign(first, first + size);

        // Summed apart from the leader, so that it keeps its precision at tiny epsilon.
        rivals = 0;
        for (size_t e = size - 1; e > 0; --e) {
            rivals += mass[e];
        }
        rivals += to_double(Count(count[0] - 1)) * model::top_weight;
        total = rivals + model::top_weight;
        return dropped / sum;
    }
};

} // namespace gr::posterior::detail

#endif
