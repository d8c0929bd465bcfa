// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_CODEBOOK_H
#define INCLUDED_POSTERIOR_CODE_CODEBOOK_H

#include "code/simd.h"
#include <array>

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

    //! The Hamming distances from \p target to \p words words, starting at \p first.
    //! They are valid until this thread's next call.
    const uint8_t* distances(int first, int words, uint64_t target) const;

private:
    static constexpr int group = kernels::group;

    explicit codebook(int length);

    int d_nibbles;
    std::array<uint64_t, group> d_low{};
    std::array<uint64_t, (1 << max_dimension) / group> d_high{};
    struct alignas(group) table_row {
        std::array<uint8_t, group> distance;
    };
    std::vector<table_row> d_table; //!< for kernels::sum_distances, on the words of d_low
};

} // namespace gr::posterior::detail

#endif
