// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_ECHO_POSTERIOR_WORD_DISTANCES_H
#define INCLUDED_POSTERIOR_CODE_ECHO_POSTERIOR_WORD_DISTANCES_H

#include "code/echo/posterior/codebook.h"
#include "code/echo/posterior/kernels.h"
#include "code/echo/posterior/plan.h"
#include "code/echo/posterior/received_block.h"
#include "common/word_math.h"
#include <algorithm>
#include <array>
#include <climits>
#include <cstdint>

namespace gr::posterior::detail {

//! How far the prefixes of a piece with several codewords are from one received block.
//! A thread may use one at a time.
class word_distances
{
public:
    explicit word_distances(const received_block& received) : d_received(received) {}

    template <class Count>
    void measure(const piece<Count>& part)
    {
        const int length = std::min<int>(part.fixed, codebook::max_length);
        const codebook& book = codebook::of(length);
        if (length != d_length) {
            choose_table(book, length);
        }
        const uint64_t target = (part.prefix ^ d_received.head) & low_mask(length);
        d_nearest_class = part.class_index +
                          d_received.distance(part.prefix, part.fixed) -
                          d_received.weigh_head(target);
        of_word = book.distances(*d_table, part.first_word, part.words, target);
    }

    //! Where a codeword at this distance lands.
    int class_at(int distance) const
    {
        return d_nearest_class + (distance << d_unit_bits);
    }

    //! The greatest distance that lands no further than this class.
    int distance_to(int class_index) const
    {
        return (class_index - d_nearest_class) >> d_unit_bits;
    }

    //! Counts the first \p words by their distance, as kernels::histogram does.
    value_range tally_up(int words, value_range wanted = { 0, INT_MAX })
    {
        return active_kernels().histogram(
            of_word, words, d_largest, wanted, tally.data());
    }

    //! Adds \p copies of each of the first \p words to its class in \p row, and returns
    //! the range of those classes.
    template <class Count>
    value_range add_to(Count* row, const Count copies, int words)
    {
        Count* const landing = row + d_nearest_class;
        const int unit_bits = d_unit_bits;
        value_range range{ INT_MAX, 0 };
        if (words < fewest_tallied) {
            for (const uint8_t* z = of_word; z != of_word + words; ++z) {
                landing[*z << unit_bits] += copies;
                range = { std::min<int>(range.least, *z), std::max<int>(range.most, *z) };
            }
        } else {
            range = tally_up(words);
            for (int z = range.least; z <= range.most; ++z) {
                landing[z << unit_bits] += copies * tally[z];
            }
        }
        return { class_at(range.least), class_at(range.most) };
    }

    const uint8_t* of_word = nullptr;
    std::array<uint32_t, kernels::tally_size> tally;

private:
    //! For fewer words than this, a histogram costs more than it saves.
    static constexpr int fewest_tallied = 64;

    void choose_table(const codebook& book, int length)
    {
        d_length = length;
        d_largest = d_received.weigh_head(low_mask(length));

        // Only a prefix whose weights are all the greatest can overflow a byte. Hamming
        // distances do for that, in a larger unit.
        static_assert(channel_model::max_weight == 1 << 2);
        d_unit_bits = d_largest == channel_model::max_weight * length ? 2 : 0;
        d_largest >>= d_unit_bits;
        d_table = &book.hamming_table();
        if (d_received.weights && d_unit_bits == 0) {
            thread_local codebook::distance_table weighted;
            book.weigh(d_received.weights, weighted);
            d_table = &weighted;
        }
    }

    const received_block& d_received;
    int d_length = 0; //!< of the codewords that d_table is for
    const codebook::distance_table* d_table = nullptr;
    int d_unit_bits = 0; //!< distances count in units of 2^this classes
    int d_largest = 0;
    int d_nearest_class = 0;
};

} // namespace gr::posterior::detail

#endif
