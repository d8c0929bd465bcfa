// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_ECHO_POSTERIOR_PLAN_H
#define INCLUDED_POSTERIOR_CODE_ECHO_POSTERIOR_PLAN_H

#include "code/echo/posterior/codebook.h"
#include "code/echo/posterior/count.h"
#include "common/word_math.h"
#include <algorithm>
#include <cstdint>
#include <numeric>
#include <vector>

namespace gr::posterior::detail {

/*!
 * \brief Some candidates of one class, spread evenly over the labels with some prefixes.
 *
 * The prefixes are one word XORed with a run of codewords, often with word 0 alone. The
 * members are numbered copy by copy, then by codeword, and then by the value of the
 * label's free symbols, the ones after the prefix.
 */
template <class Count>
struct piece {
    Count copies;        //!< how many candidates share each label
    uint64_t prefix;     //!< first symbol in the lowest bit; repeats after 64 symbols
    int16_t class_index; //!< the class they come from
    int16_t fixed;       //!< length of the prefix
    uint16_t first_word; //!< in codebook::of(fixed)
    uint16_t words;

    //! How many candidates it takes from its class, in a block of \p length.
    Count members(int length) const { return (copies * words) << (length - fixed); }
};

/*!
 * \brief The label that every candidate would send in the next block.
 *
 * The pieces of a class take its members in turn, by rank, and must take them all.
 */
template <class Count>
struct plan {
    static constexpr int max_binned_length = 62; //!< for add_bins()

    int length = 0; //!< symbols in the block (D)

    std::vector<piece<Count>> pieces;

    //! Empties the plan, for a block of \p symbols.
    void begin(int symbols)
    {
        length = symbols;
        pieces.clear();
        pieces.reserve(64);
    }

    //! Gives \p copies members of class \p class_index to each label with this \p prefix.
    void add(int class_index, uint64_t prefix, int fixed, const Count& copies)
    {
        if (copies != 0) {
            add_coded(class_index, prefix, fixed, 0, 1, copies);
        }
    }

    //! The same for \p prefix XORed with each of \p words codewords.
    void add_coded(int class_index,
                   uint64_t prefix,
                   int fixed,
                   int first_word,
                   int words,
                   const Count& copies)
    {
        if (words == 1 && first_word != 0) {
            prefix ^= codebook::of(fixed).word(first_word);
        }
        pieces.push_back({ copies,
                           prefix,
                           static_cast<int16_t>(class_index),
                           static_cast<int16_t>(fixed),
                           static_cast<uint16_t>(first_word),
                           static_cast<uint16_t>(words) });
    }

    //! Gives \p copies to each of the bins [first, last); a bin's label is its number.
    void add_bins(int class_index, uint64_t first, uint64_t last, const Count& copies)
    {
        while (copies != 0 && first < last) {
            const int aligned = first ? __builtin_ctzll(first) : length;
            const int free = std::min(aligned, bit_length(last - first) - 1);
            add(class_index, reverse_bits(first) >> (64 - length), length - free, copies);
            first += uint64_t{ 1 } << free;
        }
    }

    //! Orders the pieces by prefix length, as the update needs them; ties keep their
    //! order.
    void finish()
    {
        const auto shorter = [](const auto& a, const auto& b) {
            return a.fixed < b.fixed;
        };
        if (std::is_sorted(pieces.begin(), pieces.end(), shorter)) {
            return;
        }
        thread_local std::vector<uint32_t> starts;
        starts.assign(length + 2, 0);
        for (const auto& part : pieces) {
            ++starts[part.fixed + 1];
        }
        std::partial_sum(starts.begin(), starts.end(), starts.begin());
        thread_local std::vector<piece<Count>> scratch;
        scratch.assign(pieces.begin(), pieces.end());
        for (const auto& part : scratch) {
            pieces[starts[part.fixed]++] = part;
        }
    }
};

} // namespace gr::posterior::detail

#endif
