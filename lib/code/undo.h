// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_UNDO_H
#define INCLUDED_POSTERIOR_CODE_UNDO_H

#include "code/update.h"
#include <cstring>
#include <optional>

// The steps of update.h in reverse, for the one candidate that the decoder chose.

namespace gr::posterior::detail {

/*!
 * Takes the members of \p part out of \p row again, as far as \p candidate's class.
 * \return the candidate's copy and codeword as one number, if it is among them
 */
template <class Count>
std::optional<Count> take_back(const piece<Count>& part,
                               const received_block& received,
                               Count* row,
                               const place<Count>& candidate)
{
    const Count& below = row[candidate.source];
    if (part.words == 1) {
        const int e = part.source + received.distance(part.prefix, part.fixed);
        if (e <= candidate.source) {
            row[e] -= part.copies;
        }
        return candidate.rank < below ? std::nullopt
                                      : std::optional<Count>(candidate.rank - below);
    }
    word_distances words(part, received);
    const int distance = candidate.source - words.nearest_class;
    const auto [nearest, farthest] =
        words.tally_up(part.words, 0, std::min(distance, words.length));
    for (int z = nearest; z <= farthest; ++z) {
        row[words.nearest_class + z] -= part.copies * words.tally[z];
    }
    if (candidate.rank < below) {
        return std::nullopt;
    }
    const Count offset = candidate.rank - below;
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
place<Count> undo_update(const piece<Count>* first,
                         const piece<Count>* next,
                         int length,
                         const received_block& received,
                         Count* row,
                         place<Count> candidate)
{
    int low = 0;
    Count free_symbols = 0;
    for (int n = length;; --n) {
        while (next[-1].fixed == n) {
            const auto& part = *--next;
            if (part.source > candidate.source) {
                continue;
            }
            if (const auto number = take_back(part, received, row, candidate)) {
                Count rank = (*number << (length - n)) + free_symbols;
                for (const auto* other = first; other != next; ++other) {
                    if (other->source == part.source) {
                        rank += other->members(length);
                    }
                }
                return { part.source, rank };
            }
        }
        while (row[low] == 0) {
            ++low;
        }
        Count lower = row[low];
        for (int e = low + 1; e <= candidate.source; ++e) {
            lower = row[e] -= lower;
        }
        const bool disagreed = candidate.rank >= row[candidate.source];
        if (disagreed) {
            candidate.rank -= row[candidate.source--];
        }
        free_symbols = (free_symbols << 1) + (received.symbols[n - 1] ^ disagreed);
    }
}

} // namespace gr::posterior::detail

#endif
