// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_UPDATE_H
#define INCLUDED_POSTERIOR_CODE_UPDATE_H

#include "code/bits.h"
#include "code/codebook.h"
#include "code/plan.h"
#include <cstring>
#include <optional>
#include <utility>
#include <vector>

// The Bayes update of the class counts, and its inverse for one candidate.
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
// be undone exactly, which leads from a rank back to the label that it sent.

namespace gr::posterior::detail {

//! One candidate.
template <class Count>
struct place {
    int source = 0; //!< its class
    Count rank = 0; //!< its number within the class
};

//! One candidate's part in a plan.
template <class Count>
struct seat {
    size_t piece = 0;
    Count copy = 0;
    int word = 0; //!< which of the piece's codewords
    std::vector<uint8_t> label;
};

//! Finds where \p block puts \p candidate.
template <class Count>
void find_seat(const plan<Count>& block,
               const place<Count>& candidate,
               seat<Count>& found)
{
    Count rank = candidate.rank;
    const auto* part = block.pieces.data();
    for (;; ++part) {
        if (part->source == candidate.source) {
            const Count members = part->members(block.length);
            if (rank < members) {
                break;
            }
            rank -= members;
        }
    }
    found.piece = part - block.pieces.data();
    found.label.resize(block.length);
    uint8_t* const label = found.label.data();
    for (int i = part->fixed, length = block.length; i < length; i += 64) {
        const int n = std::min(64, length - i);
        unpack(static_cast<uint64_t>(rank & low_mask(n)), n, label + i);
        rank >>= n;
    }
    found.copy = divide(rank, part->words);
    found.word = static_cast<int>(rank - found.copy * part->words);

    for (int i = 0; i < part->fixed; i += 64) {
        uint64_t word = part->prefix;
        if (i == 0 && part->words > 1) {
            word ^= codebook::of(part->fixed).word(part->first_word + found.word);
        }
        unpack(word, std::min(64, part->fixed - i), label + i);
    }
}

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
