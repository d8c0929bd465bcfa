// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_PLAN_H
#define INCLUDED_POSTERIOR_CODE_PLAN_H

#include "code/bits.h"
#include "code/count.h"
#include <vector>

namespace gr::posterior::detail {

/*!
 * \brief Some candidates of one class, spread evenly over all labels with one prefix.
 *
 * The piece's members are numbered copy by copy, and within a copy by the value of the
 * label's free symbols, the ones after the prefix.
 */
template <class Count>
struct piece {
    Count copies;    //!< how many candidates share each label
    uint64_t prefix; //!< first symbol in the lowest bit; repeats after 64 symbols
    int source;      //!< the class they come from
    int fixed;       //!< length of the prefix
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
    }

    //! Gives \p copies members of class \p source to each label that starts with \p
    //! prefix.
    void add(int source, uint64_t prefix, int fixed, const Count& copies)
    {
        if (copies != 0) {
            pieces.push_back({ copies, prefix, source, fixed });
        }
    }

    //! Gives \p copies to each of the bins [first, last); a bin's label is its number.
    void add_bins(int source, uint64_t first, uint64_t last, const Count& copies)
    {
        while (copies != 0 && first < last) {
            const int aligned = first ? __builtin_ctzll(first) : length;
            const int free = std::min(aligned, bit_length(last - first) - 1);
            add(source, reverse_bits(first) >> (64 - length), length - free, copies);
            first += uint64_t{ 1 } << free;
        }
    }

    //! How many candidates \p part takes from its class.
    Count members(const piece<Count>& part) const
    {
        return part.copies << (length - part.fixed);
    }

    //! Orders the pieces by prefix length, as the update needs them; ties keep their
    //! order.
    void finish()
    {
        thread_local std::vector<size_t> starts;
        thread_local std::vector<piece<Count>> unsorted;
        starts.assign(length + 2, 0);
        unsorted.assign(pieces.begin(), pieces.end());
        for (const auto& part : unsorted) {
            ++starts[part.fixed + 1];
        }
        for (int n = 0; n < length; ++n) {
            starts[n + 1] += starts[n];
        }
        for (const auto& part : unsorted) {
            pieces[starts[part.fixed]++] = part;
        }
    }
};

} // namespace gr::posterior::detail

#endif
