// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_ECHO_POSTERIOR_LABEL_ASSIGNMENT_H
#define INCLUDED_POSTERIOR_CODE_ECHO_POSTERIOR_LABEL_ASSIGNMENT_H

#include "code/echo/posterior/codebook.h"
#include "code/echo/posterior/count.h"
#include "code/echo/posterior/plan.h"
#include "common/bit_packing.h"
#include "common/word_math.h"
#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::posterior::detail {

//! One candidate.
template <class Count>
struct candidate {
    int class_index = 0; //!< its class
    Count rank = 0;      //!< its number within the class
};

//! One candidate's part in a plan.
template <class Count>
struct label_assignment {
    size_t piece = 0;
    Count copy = 0;
    int word = 0; //!< which of the piece's codewords
    std::vector<uint8_t> label;
};

//! Finds where \p block puts \p tracked.
template <class Count>
void assign_label(const plan<Count>& block,
                  const candidate<Count>& tracked,
                  label_assignment<Count>& found)
{
    Count rank = tracked.rank;
    const auto* part = block.pieces.data();
    for (;; ++part) {
        if (part->class_index == tracked.class_index) {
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
        unpack_word(static_cast<uint64_t>(rank & low_mask(n)), n, label + i);
        rank >>= n;
    }
    found.copy = divide(rank, part->words);
    found.word = static_cast<int>(rank - found.copy * part->words);

    for (int i = 0; i < part->fixed; i += 64) {
        uint64_t word = part->prefix;
        if (i == 0 && part->words > 1) {
            word ^= codebook::of(part->fixed).word(part->first_word + found.word);
        }
        unpack_word(word, std::min(64, part->fixed - i), label + i);
    }
}

} // namespace gr::posterior::detail

#endif
