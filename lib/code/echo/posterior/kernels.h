// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_ECHO_POSTERIOR_KERNELS_H
#define INCLUDED_POSTERIOR_CODE_ECHO_POSTERIOR_KERNELS_H

#include "code/simd.h"
#include <cstddef>
#include <cstdint>

namespace gr::posterior::detail {

struct value_range {
    int least;
    int most;
};

/*!
 * \brief The inner loops of the update, built for one instruction set.
 *
 * All are integer arithmetic, so every set gives the same results.
 */
struct kernels {
    static constexpr int group = 64; //!< codewords that sum_distances() takes at a time

    /*!
     * For each of \p groups targets, writes its distances to 64 fixed words.
     * \param table for each nibble position and value, its distances to the words
     */
    void (*sum_distances)(const uint8_t* table,
                          int nibbles,
                          const uint64_t* offsets,
                          int groups,
                          uint64_t target,
                          uint8_t* distances);

    /*!
     * Fills such a \p table with sums of weights.
     * \param bits for each symbol and each of the words, 255 if it is a 1 and else 0
     */
    void (*weigh_table)(const uint8_t* bits,
                        const uint8_t* weights,
                        int nibbles,
                        uint8_t* table);

    /*!
     * Sets tally[z] to the number of \p values that equal z. None is above \p largest,
     * which is less than 255.
     * \return the part of \p wanted for which it did so; the counts of the rest are 0
     */
    value_range (*histogram)(const uint8_t* values,
                             int size,
                             int largest,
                             value_range wanted,
                             uint32_t* tally);

    static constexpr int tally_size = 264; //!< histogram() may write this many entries

    //! Multiplies the polynomial row[0, size) by (1 + x^weight)^times, for a weight of 1,
    //! 2 or 4. It is 0 from there on.
    void (*split)(uint64_t* row, int size, int weight, int times);

    static constexpr int row_padding = 8; //!< split() may touch this many entries more

    template <class Target, class Loops>
    static kernels of()
    {
        return { Target::template run<Loops::sum_distances>,
                 Target::template run<Loops::weigh_table>,
                 Target::template run<Loops::histogram>,
                 Target::template run<Loops::split> };
    }
};

//! kernels::split() for any type of count.
template <class Count>
[[gnu::flatten, gnu::aligned(64)]] void
split_plainly(Count* row, int size, int weight, int times)
{
    for (; times > 0; --times, size += weight) {
        for (int e = size - 1; e >= 0; --e) {
            row[e + weight] += row[e];
        }
    }
}

kernels kernels_for(simd::level set);

//! Those of simd::active().
const kernels& active_kernels();

} // namespace gr::posterior::detail

#endif
