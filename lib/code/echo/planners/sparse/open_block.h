// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_ECHO_PLANNERS_SPARSE_OPEN_BLOCK_H
#define INCLUDED_POSTERIOR_CODE_ECHO_PLANNERS_SPARSE_OPEN_BLOCK_H

#include "code/echo/planners/planner.h"
#include "code/echo/posterior/codebook.h"
#include "code/echo/posterior/count.h"
#include "code/portable_math.h"
#include "common/word_math.h"
#include <algorithm>
#include <cstdint>

namespace gr::posterior::detail {

/*!
 * \brief A block that spreads all candidates over its labels, as a random code would.
 *
 * A class with members for every label takes every label. A smaller one takes words of a
 * good code as prefixes, and fills the free symbols after them. Each codeword costs time
 * in the update, so a class gets as many as its probability earns.
 */
template <class Count>
class open_block
{
public:
    open_block(const planner_input<Count>& now, int length, plan<Count>& block)
        : d_now(now), d_length(length), d_block(block)
    {
    }

    //! \param closing whether the block might well end the message
    void fill(bool closing)
    {
        const auto& posterior = d_now.posterior;
        const double scale = 1 / posterior.total;
        const int words = codebook::size(d_length);
        d_block.begin(d_length);
        double remaining = 1;
        for (int e = 0; e < posterior.classes(); ++e) {
            const Count& members = posterior.count[e];
            const double rho = d_now.code.channel.likelihood[e] * scale;
            const double share = posterior.mass[e] * scale;
            if (closing && remaining < tail_share && d_reserved > 0 &&
                d_reserved < words && !negligible(share) &&
                members > static_cast<unsigned>(std::max(0, tail_end() - d_next_word))) {
                pile_up(e, members, rho);
            } else {
                spread(e, members, rho);
            }
            remaining -= share;
        }
    }

private:
    //! In a closing block, the classes in this last share keep off the others' labels,
    //! on words of a code at most 2^tail_dimensions times as large as those need.
    static constexpr double tail_share = 0.6;
    static constexpr int tail_dimensions = 6;

    //! Candidates that hold a share s of the probability get about s * 2^14 codewords.
    static constexpr int words_budget = 14;
    static constexpr int max_words_per_piece = 12; //!< as a power of two

    //! Whether candidates would cost next to nothing if they all had one label.
    bool negligible(double share) const { return share * d_length < 0.015; }

    int tail_end()
    {
        if (d_tail_end == 0) {
            const int dimension =
                bit_length(static_cast<uint64_t>(d_reserved)) - 1 + tail_dimensions;
            d_tail_end = codebook::size(std::min(d_length, dimension));
            d_tail_end = d_tail_end > d_reserved ? d_tail_end : codebook::size(d_length);
        }
        return d_tail_end;
    }

    void pile_up(int class_index, const Count& members, double rho)
    {
        const int words = tail_end() - std::min(d_reserved, tail_end() - 1);
        const Count copies = divide(members, words);
        const auto left = static_cast<int>(members - copies * words);
        if (copies != 0) {
            d_block.add_coded(
                class_index, 0, d_length, tail_end() - words, words, copies);
        }
        if (negligible(left * rho)) {
            d_block.add(class_index, ~uint64_t{ 0 }, d_length, left);
        } else {
            d_block.add_coded(class_index, 0, d_length, tail_end() - left, left, 1);
        }
    }

    void spread(int class_index, Count left, double rho)
    {
        if (bit_length(left) > d_length) {
            d_block.add(class_index, 0, 0, left >> d_length);
            left = low_bits(left, d_length);
        }
        while (left != 0) {
            const double share = to_double(left) * rho;
            if (negligible(share)) {
                d_block.add(class_index, ~uint64_t{ 0 }, d_length, left);
                return;
            }
            const int bits = bit_length(left);
            const int coded =
                std::min(binary_exponent(share) + words_budget, max_words_per_piece);
            const int free = std::max(0, bits - std::max(coded, 3));
            const auto leading = static_cast<int>(left >> free);
            left = low_bits(left, free);
            if (free == 0) {
                give_own_words(class_index, leading);
            } else if (coded <= 3) {
                d_block.add(class_index, scramble(), d_length - free, leading);
            } else {
                d_block.add_coded(
                    class_index, scramble(), d_length - free, 0, leading, 1);
            }
        }
    }

    //! Gives each of \p members the next codeword of the block's full length.
    void give_own_words(int class_index, int members)
    {
        const int size = codebook::size(d_length);
        while (members > 0) {
            if (d_next_word == size) {
                d_next_word = d_reserved < size ? d_reserved : 0;
                d_coset = d_length > codebook::max_dimension ? scramble() : 0;
            }
            const int words = std::min(members, size - d_next_word);
            d_block.add_coded(class_index, d_coset, d_length, d_next_word, words, 1);
            d_next_word += words;
            members -= words;
        }
        d_reserved = std::max(d_reserved, d_next_word);
    }

    //! Pseudo-random prefixes keep pieces from crowding the same labels.
    uint64_t scramble()
    {
        d_random = next_congruential(d_random);
        return d_random ^ (d_random >> 32);
    }

    const planner_input<Count>& d_now;
    int d_length;
    plan<Count>& d_block;
    int d_next_word = 0;
    int d_reserved = 0; //!< the words before this one belong to the heaviest candidates
    int d_tail_end = 0;
    uint64_t d_coset = 0;
    uint64_t d_random = 0x9e3779b97f4a7c15;
};

} // namespace gr::posterior::detail

#endif
