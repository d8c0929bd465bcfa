// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_ECHO_POSTERIOR_INVERSE_UPDATE_H
#define INCLUDED_POSTERIOR_CODE_ECHO_POSTERIOR_INVERSE_UPDATE_H

#include "code/echo/posterior/received_block.h"
#include "code/echo/posterior/update.h"
#include <algorithm>
#include <cstdint>
#include <cstring>
#include <optional>

// The steps of update.h in reverse, for the one candidate that the decoder chose.

namespace gr::posterior::detail {

//! Divides the polynomial that begins with row[0, size) by 1 + x^weight.
template <class Count>
void merge_classes(Count* row, int size, int weight)
{
    for (int e = 0; weight == 0 && e < size; ++e) {
        row[e] >>= 1;
    }
    for (int first = 0; first < std::min(weight, size); ++first) {
        Count lower = row[first];
        for (int e = first + weight; e < size; e += weight) {
            lower = row[e] -= lower;
        }
    }
}

/*!
 * Takes the members of \p part out of \p row again, as far as \p tracked's class.
 * \return the candidate's copy and codeword as one number, if it is among them
 */
template <class Count>
std::optional<Count> take_back(const piece<Count>& part,
                               const received_block& received,
                               word_distances& words,
                               Count* row,
                               const candidate<Count>& tracked)
{
    const Count& below = row[tracked.class_index];
    if (part.words == 1) {
        const int e = part.class_index + received.distance(part.prefix, part.fixed);
        if (e <= tracked.class_index) {
            row[e] -= part.copies;
        }
        return tracked.rank < below ? std::nullopt
                                    : std::optional<Count>(tracked.rank - below);
    }
    words.measure(part);
    const int distance = words.distance_to(tracked.class_index);
    const auto [nearest, farthest] = words.tally_up(part.words, { 0, distance });
    for (int z = nearest; z <= farthest; ++z) {
        row[words.class_at(z)] -= part.copies * words.tally[z];
    }
    if (tracked.rank < below) {
        return std::nullopt;
    }
    const Count offset = tracked.rank - below;
    const Count earlier = part.copies == 1 ? offset : offset / part.copies;
    const void* match = std::memchr(words.of_word, distance, part.words);
    for (auto left = static_cast<int>(earlier); left > 0; --left) {
        const uint8_t* after = static_cast<const uint8_t*>(match) + 1;
        match = std::memchr(after, distance, words.of_word + part.words - after);
    }
    const auto word =
        static_cast<unsigned>(static_cast<const uint8_t*>(match) - words.of_word);
    return (offset - earlier * part.copies) * part.words + word;
}

/*!
 * Undoes update() for one candidate.
 * \param first, next the range of the pieces of a plan for \p length symbols
 * \param row the counts that update() gave, up to the candidate's class; gets spoilt
 * \return where the candidate was before the block
 */
template <class Count>
candidate<Count> undo_update(const piece<Count>* first,
                             const piece<Count>* next,
                             int length,
                             const received_block& received,
                             Count* row,
                             candidate<Count> tracked)
{
    word_distances words(received);
    int low = 0;
    Count free_symbols = 0;
    for (int n = length;; --n) {
        while (next[-1].fixed == n) {
            const auto& part = *--next;
            if (part.class_index > tracked.class_index) {
                continue;
            }
            if (const auto number = take_back(part, received, words, row, tracked)) {
                Count rank = (*number << (length - n)) + free_symbols;
                for (const auto* other = first; other != next; ++other) {
                    if (other->class_index == part.class_index) {
                        rank += other->members(length);
                    }
                }
                return { part.class_index, rank };
            }
        }
        while (row[low] == 0) {
            ++low;
        }
        const int weight = received.weight(n - 1);
        merge_classes(row + low, tracked.class_index + 1 - low, weight);
        const bool disagreed = tracked.rank >= row[tracked.class_index];
        if (disagreed) {
            tracked.rank -= row[tracked.class_index];
            tracked.class_index -= weight;
        }
        free_symbols = (free_symbols << 1) + (received.signs[n - 1] ^ disagreed);
    }
}

} // namespace gr::posterior::detail

#endif
