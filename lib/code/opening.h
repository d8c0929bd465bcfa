// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_OPENING_H
#define INCLUDED_POSTERIOR_CODE_OPENING_H

#include "code/course.h"
#include "code/update.h"
#include <optional>

namespace gr::posterior::detail {

/*!
 * \brief The systematic block, whose outcome is the same for every message of a code.
 *
 * Class e then holds the binom(K, e) error patterns of weight e. Ranking the patterns
 * and not the messages makes every message, all zeros included, perform alike.
 */
class opening
{
public:
    explicit opening(const model& code);

    //! The bits in the block: all K, or the first alone of a causal source.
    int length() const { return d_k; }

    //! The posterior after the block, and the first plan.
    const course& after() const { return d_after; }

    //! The place of the pattern \p sent XOR \p received, unless it is in the far tail.
    std::optional<place<wide_count>> rank(const uint8_t* sent,
                                          const uint8_t* received) const;

    //! Flips those of the K \p bits that the pattern at \p errors has set.
    void correct(const place<wide_count>& errors, uint8_t* bits) const;

private:
    template <class Walk>
    void with_binomials(int weight, Walk&& walk) const;

    int d_k;
    course d_after;
    std::vector<wide_count> d_patterns; //!< binom(K, e) for the classes that are kept
    std::vector<medium_count> d_table;  //!< binom(n, e) by rows n < K, where that fits
};

} // namespace gr::posterior::detail

#endif
