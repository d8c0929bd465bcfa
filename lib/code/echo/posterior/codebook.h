// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_ECHO_POSTERIOR_CODEBOOK_H
#define INCLUDED_POSTERIOR_CODE_ECHO_POSTERIOR_CODEBOOK_H

#include "code/echo/posterior/kernels.h"
#include <array>
#include <cstdint>
#include <vector>

namespace gr::posterior::detail {

/*!
 * \brief The words of a nested linear code: the first 2^i are a good code for every i.
 *
 * So candidates that take words in turn, heaviest first, get labels far apart.
 */
class codebook
{
public:
    static constexpr int max_length = 64;
    static constexpr int max_dimension = 13;

    //! The code of \p length symbols, or of max_length past that; built on first use.
    static const codebook& of(int length);

    //! How many words a code of \p length has.
    static int size(int length)
    {
        return 1 << (length < max_dimension ? length : max_dimension);
    }

    uint64_t word(int index) const
    {
        return d_low[index % group] ^ d_high[index / group];
    }

    static constexpr int group = kernels::group;

    struct alignas(group) table_row {
        std::array<uint8_t, group> values;
    };

    //! For kernels::sum_distances(): each nibble's distances to the first words.
    using distance_table = std::vector<table_row>;

    const distance_table& hamming_table() const { return d_hamming; }

    //! Fills \p table for symbols of these \p weights, whose sum is below 255.
    void weigh(const uint8_t* weights, distance_table& table) const;

    //! The distances from \p target to \p words words, starting at \p first. They are
    //! valid until this thread's next call.
    const uint8_t*
    distances(const distance_table& table, int first, int words, uint64_t target) const;

private:
    explicit codebook(int length);

    int d_length;
    int d_nibbles;
    std::array<uint64_t, group> d_low{};
    std::array<uint64_t, (1 << max_dimension) / group> d_high{};
    std::vector<table_row> d_bits; //!< of the words of d_low, for kernels::weigh_table()
    distance_table d_hamming;
};

} // namespace gr::posterior::detail

#endif
