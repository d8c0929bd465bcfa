// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_ECHO_POSTERIOR_CLASS_COUNTS_H
#define INCLUDED_POSTERIOR_CODE_ECHO_POSTERIOR_CLASS_COUNTS_H

#include "code/channel/channel_model.h"
#include "code/echo/posterior/count.h"
#include "code/model.h"
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

namespace gr::posterior::detail {

/*!
 * \brief The posterior over all candidate messages.
 *
 * Candidates whose disagreements with the received symbols weigh the same share one
 * probability and form a class. Class 0 is the likeliest, and those of class e weigh e
 * more. A candidate's posterior (rho) is channel_model::likelihood[e] / total.
 *
 * Received symbols that keep contradicting the likeliest candidates can push every rho
 * below 2^-768. The total is then infinite for a while; the counts stay exact.
 */
template <class Count>
struct class_counts {
    std::vector<Count> count; //!< size of each class; the first and last are not 0
    std::vector<double> mass; //!< count times likelihood
    double total = 0;         //!< sum of the masses
    double rivals = 0;        //!< that sum without one candidate of class 0

    int classes() const { return static_cast<int>(count.size()); }

    //! Whether one candidate holds half the probability or more.
    bool has_leader() const { return rivals <= channel_model::top_likelihood; }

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
        size_t size = std::min<size_t>(last - first, code.channel.likelihood.size());
        mass.resize(size);
        double sum = 0;
        for (size_t e = 0; e < size; ++e) {
            mass[e] = to_double(first[e]) * code.channel.likelihood[e];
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
        rivals += to_double(Count(count[0] - 1)) * channel_model::top_likelihood;
        total = rivals + channel_model::top_likelihood;
        return dropped / sum;
    }
};

} // namespace gr::posterior::detail

#endif
