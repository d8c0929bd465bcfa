// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_UPDATE_H
#define INCLUDED_POSTERIOR_CODE_UPDATE_H

#include "code/bits.h"
#include "code/plan.h"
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
    std::vector<uint8_t> label;
};

//! Finds where \p block puts \p candidate.
template <class Count>
void find_seat(const plan<Count>& block,
               const place<Count>& candidate,
               seat<Count>& found)
{
    Count rank = candidate.rank;
    for (found.piece = 0;; ++found.piece) {
        const auto& part = block.pieces.at(found.piece);
        if (part.source == candidate.source) {
            const Count members = block.members(part);
            if (rank < members) {
                break;
            }
            rank -= members;
        }
    }
    const auto& part = block.pieces[found.piece];
    found.label.resize(block.length);
    uint8_t* const label = found.label.data();
    const uint64_t prefix = part.prefix;
    for (int i = 0, fixed = part.fixed; i < fixed; ++i) {
        label[i] = (prefix >> (i % 64)) & 1;
    }
    for (int i = part.fixed, length = block.length; i < length; ++i) {
        label[i] = static_cast<uint8_t>(rank & 1);
        rank >>= 1;
    }
    found.copy = rank;
}

//! Multiplies the classes [low, high) by 1 + x, which makes them [low, high].
template <class Count>
void split_classes(Count* row, int low, int high)
{
    for (int e = high; e > low; --e) {
        row[e] += row[e - 1];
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
    row.assign(classes + block.length, Count(0));
    Count* const counts = row.data();
    const auto* part = block.pieces.data();
    const auto* const end = part + block.pieces.size();
    const auto* const own = followed ? part + followed->piece : nullptr;

    place<Count> candidate;
    int low = classes + block.length; // counts outside [low, high) are 0
    int high = 0;
    for (int n = part->fixed;; ++n) {
        for (; part != end && part->fixed == n; ++part) {
            const int e = part->source + received.distance(part->prefix, n);
            if (part == own) {
                candidate = { e, counts[e] + followed->copy };
            }
            counts[e] += part->copies;
            low = std::min(low, e);
            high = std::max(high, e + 1);
        }
        if (n == block.length) {
            return candidate;
        }
        if (own && own < part && followed->label[n] != received.symbols[n]) {
            candidate.rank += counts[++candidate.source];
        }
        split_classes(counts, low, high++);
    }
}

/*!
 * Undoes update() for one candidate.
 * \param row the counts that update() gave, up to the candidate's class; gets spoilt
 * \return where the candidate was before the block
 */
template <class Count>
place<Count> undo_update(const plan<Count>& block,
                         const received_block& received,
                         Count* row,
                         place<Count> candidate)
{
    int low = 0;
    Count free_symbols = 0;
    size_t next = block.pieces.size();
    for (int n = block.length;; --n) {
        for (; block.pieces.at(next - 1).fixed == n; --next) {
            const auto& part = block.pieces[next - 1];
            const int e = part.source + received.distance(part.prefix, n);
            if (e > candidate.source) {
                continue;
            }
            row[e] -= part.copies;
            if (e == candidate.source && candidate.rank >= row[e]) {
                Count rank =
                    ((candidate.rank - row[e]) << (block.length - n)) + free_symbols;
                for (size_t i = 0; i + 1 < next; ++i) {
                    if (block.pieces[i].source == part.source) {
                        rank += block.members(block.pieces[i]);
                    }
                }
                return { part.source, rank };
            }
        }
        while (row[low] == 0) {
            ++low;
        }
        for (int e = low + 1; e <= candidate.source; ++e) {
            row[e] -= row[e - 1];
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
