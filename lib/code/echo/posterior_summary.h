// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_ECHO_POSTERIOR_SUMMARY_H
#define INCLUDED_POSTERIOR_CODE_ECHO_POSTERIOR_SUMMARY_H

#include "code/echo/posterior/count.h"
#include "code/echo/shared_state.h"
#include "code/model.h"
#include <gnuradio/posterior/code.h>
#include <vector>

namespace gr::posterior::detail {

/*!
 * \brief The posterior over whole messages, as a decoder shows it to its user.
 *
 * It works in logarithms, since neither 2^1024 candidates nor the probability of a far
 * one fits a double. No plan depends on it.
 */
class posterior_summary
{
public:
    //! Before anything is received.
    explicit posterior_summary(const model& code);

    posterior_summary(const model& code, const shared_state& state);

    std::vector<candidate_class> classes() const;
    double entropy() const;

private:
    struct entry {
        wide_count count;
        double log_probability; //!< of one candidate, to base 2
        double log_mass;        //!< of them all
    };

    std::vector<entry> d_entries;
};

} // namespace gr::posterior::detail

#endif
