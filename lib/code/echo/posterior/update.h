// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_ECHO_POSTERIOR_UPDATE_H
#define INCLUDED_POSTERIOR_CODE_ECHO_POSTERIOR_UPDATE_H

#include "code/echo/posterior/count.h"
#include "code/echo/posterior/kernels.h"
#include "code/echo/posterior/label_assignment.h"
#include "code/echo/posterior/received_block.h"
#include "code/echo/posterior/word_distances.h"
#include <algorithm>
#include <array>
#include <cstdint>
#include <type_traits>
#include <utility>
#include <vector>

// The Bayes update of the class counts.
//
// Write the counts as a polynomial, with x^e standing for class e. A piece whose prefix
// is at distance z from the received block, and whose free symbols have weights w,
// becomes
//
//     copies * x^(class + z) * product of (1 + x^w),
//
// since each free symbol agrees for one half of its labels and disagrees for the other.
// Horner's rule sums all pieces at once: go through the block symbol by symbol, add the
// pieces whose prefix ends there, and multiply by (1 + x^w). So a piece costs a single
// addition, and nothing has size 2^D.
//
// Every addition appends members to a class, which fixes their new ranks. All steps can
// be undone exactly, which leads from a rank back to the label that it sent
// (inverse_update.h).

namespace gr::posterior::detail {

//! Multiplies the polynomial row[0, size) by (1 + x^weight)^times, for a weight above 0.
template <class Count>
void split_classes(Count* row, int size, int weight, int times)
{
    if constexpr (std::is_same_v<Count, narrow_count>) {
        active_kernels().split(row, size, weight, times);
    } else {
        if constexpr (std::is_same_v<Count, medium_count>) {
            // Three factors a pass keep the partial sums in registers.
            for (; times >= 3; times -= 3) {
                size += 3 * weight;
                for (int first = 0; first < weight; ++first) {
                    Count before[3] = {};
                    for (int e = first; e < size; e += weight) {
                        Count sum = row[e];
                        for (Count& previous : before) {
                            sum += std::exchange(previous, sum);
                        }
                        row[e] = sum;
                    }
                }
            }
        }
        split_plainly(row, size, weight, times);
    }
}

//! Multiplies row[0, size) by the factors of the free symbols [first, last), and returns
//! its new size.
template <class Count>
int split_on_symbols(
    Count* row, int size, const received_block& received, int first, int last)
{
    if (!received.weights) {
        split_classes(row, size, 1, last - first);
        return size + last - first;
    }
    std::array<int, channel_model::max_weight + 1> symbols{};
    for (int i = first; i < last; ++i) {
        ++symbols[received.weights[i]];
    }
    for (int e = 0; symbols[0] > 0 && e < size; ++e) {
        row[e] <<= symbols[0];
    }
    for (int weight = 1; weight <= channel_model::max_weight; weight *= 2) {
        if (symbols[weight] > 0) {
            split_classes(row, size, weight, symbols[weight]);
            size += weight * symbols[weight];
        }
    }
    return size;
}

/*!
 * Computes into \p row the class counts after \p block was sent and \p received.
 * \param classes how many there were before
 * \param followed a candidate to keep track of, or null
 * \return where that candidate is in \p row
 */
template <class Count>
candidate<Count> update(const plan<Count>& block,
                        int classes,
                        const received_block& received,
                        std::vector<Count>& row,
                        const label_assignment<Count>* followed)
{
    const int most_classes = classes + received.total_weight(block.length);
    row.assign(most_classes + kernels::row_padding, Count(0));
    Count* const counts = row.data();
    const auto* part = block.pieces.data();
    const auto* const end = part + block.pieces.size();
    const auto* const own = followed ? part + followed->piece : nullptr;

    candidate<Count> tracked;
    word_distances words(received);
    int low = most_classes; // the counts are 0 outside [low, size)
    int size = 0;
    for (int n = part->fixed;;) {
        for (; part != end && part->fixed == n; ++part) {
            if (part->words == 1) {
                const int e = part->class_index + received.distance(part->prefix, n);
                if (part == own) {
                    tracked = { e, counts[e] + followed->copy };
                }
                counts[e] += part->copies;
                low = std::min(low, e);
                size = std::max(size, e + 1);
                continue;
            }
            words.measure(*part);
            if (part == own) {
                const int z = words.of_word[followed->word];
                words.tally[z] = 0;
                words.tally_up(followed->word, { z, z });
                const int e = words.class_at(z);
                tracked = { e,
                            counts[e] + part->copies * words.tally[z] + followed->copy };
            }
            const auto [nearest, farthest] =
                words.add_to(counts, part->copies, part->words);
            low = std::min(low, nearest);
            size = std::max(size, farthest + 1);
        }
        if (n == block.length) {
            break;
        }

        // On to the next pieces, pausing wherever the followed candidate disagrees.
        const int next = part == end ? block.length : part->fixed;
        const auto split_until = [&](int symbol) {
            size = low + split_on_symbols(counts + low, size - low, received, n, symbol);
            n = symbol;
        };
        for (int i = own && own < part ? n : next; i < next; ++i) {
            if (followed->label[i] != received.signs[i]) {
                split_until(i);
                tracked.class_index += received.weight(i);
                tracked.rank += counts[tracked.class_index];
            }
        }
        split_until(next);
    }
    row.resize(size);
    return tracked;
}

} // namespace gr::posterior::detail

#endif
