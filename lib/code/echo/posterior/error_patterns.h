// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_ECHO_POSTERIOR_ERROR_PATTERNS_H
#define INCLUDED_POSTERIOR_CODE_ECHO_POSTERIOR_ERROR_PATTERNS_H

#include "code/echo/posterior/count.h"
#include "code/echo/posterior/label_assignment.h"
#include "code/echo/posterior/received_block.h"
#include <array>
#include <cstdint>
#include <optional>
#include <vector>

namespace gr::posterior::detail {

/*!
 * \brief Counts and ranks the error patterns of a block whose symbols are all free.
 *
 * A pattern's class is the weight of its errors, so the counts are the product of
 * (1 + x^w)^n over the few groups of n symbols with equal weight w. That takes far less
 * work than update() does symbol by symbol, and needs no traceback.
 */
template <class Count>
class error_patterns
{
public:
    using count_type = Count;

    //! The longest block whose counts fit a medium_count. Longer ones need a wide_count.
    static constexpr int max_medium_length = 126;

    //! Takes a block, of which only the first \p classes matter.
    void assign(const received_block& received, int length, int classes);

    //! The number of patterns in each of those classes.
    const std::vector<Count>& counts();

    //! The class and rank of the pattern in which \p sent differs from the block, unless
    //! it is beyond those classes.
    std::optional<candidate<Count>> rank(const uint8_t* sent) const;

    //! Flips those of the block's \p bits that this pattern has set.
    void correct(candidate<Count> pattern, uint8_t* bits) const;

private:
    struct group {
        int weight = 0;
        int size = 0;
        std::vector<uint16_t> positions; //!< the first `size` count
        std::vector<Count> binomials;    //!< binom(size, errors), as far as they matter
        std::vector<Count> before;       //!< the counts of the groups before this one

        //! How many patterns of a class have so many \p errors in this group.
        Count patterns(int class_index, int errors) const;
    };

    void multiply(const group& factor, std::vector<Count>& product) const;

    const uint8_t* d_signs = nullptr;
    int d_classes = 0;
    std::array<group, 4> d_groups;
    int d_group_count = 0;
    std::vector<Count> d_counts;
};

} // namespace gr::posterior::detail

#endif
