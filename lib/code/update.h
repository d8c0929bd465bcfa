// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_UPDATE_H
#define INCLUDED_POSTERIOR_CODE_UPDATE_H

#include "code/seat.h"
#include <utility>

// The Bayes update of the class counts.
//
// Write the counts as a polynomial, with x^e standing for class e. A piece with f free
// symbols whose prefix is at distance z from the received block becomes
//
//     copies * x^(source + z) * (1 + x)^f,
//
// since each free symbol agrees for one half of its labels and disagrees for the other.
// Horner's rule sums all pieces at once: go through the block symbol by symbol, add the
// pieces whose prefix ends there, and multiply by (1 + x). So a piece costs a single
// addition, and nothing has size 2^D.
//
// Every addition appends members to a class, which fixes their new ranks. All steps can
// be undone exactly, which leads from a rank back to the label that it sent (undo.h).

namespace gr::posterior::detail {

//! How far each prefix of a piece with several codewords is from the received block.
struct word_distances {
    template <class Count>
    word_distances(const piece<Count>& part, const received_block& received)
        : length(std::min<int>(part.fixed, codebook::max_length))
    {
        const uint64_t target = (part.prefix ^ received.head) & low_mask(length);
        nearest_class =
            part.source + received.distance(part.prefix, part.fixed) - popcount(target);
        of_word = codebook::of(length).distances(part.first_word, part.words, target);
    }

    //! Counts the first \p words by their distance, as kernels::histogram does.
    value_range tally_up(int words, int least, int most)
    {
        return active_kernels().histogram(of_word, words, { least, most }, tally.data());
    }

    int length;
    int nearest_class; //!< where a codeword at distance 0 would land
    const uint8_t* of_word;
    std::array<uint32_t, kernels::tally_size> tally;
};

//! Multiplies the polynomial row[0, size) by (1 + x)^times.
template <class Count>
void split_classes(Count* row, int size, int times)
{
    if constexpr (std::is_same_v<Count, narrow_count>) {
        active_kernels().split(row, size, times);
    } else {
        if constexpr (std::is_same_v<Count, medium_count>) {
            // Three factors a pass keep the partial sums in registers.
            for (; times >= 3; times -= 3) {
                size += 3;
                Count before[3] = {};
                for (int e = 0; e < size; ++e) {
                    Count sum = row[e];
                    for (Count& previous : before) {
                        sum += std::exchange(previous, sum);
                    }
                    row[e] = sum;
                }
            }
        }
        for (int end = size; end < size + times; ++end) {
            for (int e = end; e > 0; --e) {
                row[e] += row[e - 1];
            }
        }
    }
}

/*!
 * Computes into \p row the class counts after \p block was sent and \p received.
 * \param classes how many there were before
 * \param followed a candidate to keep track of, or null
 * \return where that candidate is in \p row
 */
template <class Count>
place<Count> update(const plan<Count>& block,
                    int classes,
                    const received_block& received,
                    std::vector<Count>& row,
                    const seat<Count>* followed)
{
    row.assign(classes + block.length + kernels::row_padding, Count(0));
    Count* const counts = row.data();
    const auto* part = block.pieces.data();
    const auto* const end = part + block.pieces.size();
    const auto* const own = followed ? part + followed->piece : nullptr;

    place<Count> candidate;
    int low = classes + block.length; // the counts are 0 outside [low, size)
    int size = 0;
    for (int n = part->fixed;;) {
        for (; part != end && part->fixed == n; ++part) {
            if (part->words == 1) {
                const int e = part->source + received.distance(part->prefix, n);
                if (part == own) {
                    candidate = { e, counts[e] + followed->copy };
                }
                counts[e] += part->copies;
                low = std::min(low, e);
                size = std::max(size, e + 1);
                continue;
            }
            word_distances words(*part, received);
            Count* const landing = counts + words.nearest_class;
            if (part == own) {
                const int z = words.of_word[followed->word];
                words.tally[z] = 0;
                words.tally_up(followed->word, z, z);
                candidate = { words.nearest_class + z,
                              landing[z] + part->copies * words.tally[z] +
                                  followed->copy };
            }
            const auto [nearest, farthest] = words.tally_up(part->words, 0, words.length);
            for (int z = nearest; z <= farthest; ++z) {
                landing[z] += part->copies * words.tally[z];
            }
            low = std::min(low, words.nearest_class + nearest);
            size = std::max(size, words.nearest_class + farthest + 1);
        }
        if (n == block.length) {
            break;
        }

        // On to the next pieces, pausing wherever the followed candidate disagrees.
        const int next = part == end ? block.length : part->fixed;
        const auto split_until = [&](int symbol) {
            split_classes(counts + low, size - low, symbol - n);
            size += symbol - n;
            n = symbol;
        };
        for (int i = own && own < part ? n : next; i < next; ++i) {
            if (followed->label[i] != received.symbols[i]) {
                split_until(i);
                candidate.rank += counts[++candidate.source];
            }
        }
        split_until(next);
    }
    row.resize(size);
    return candidate;
}

} // namespace gr::posterior::detail

#endif
