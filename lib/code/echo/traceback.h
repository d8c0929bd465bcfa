// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_ECHO_TRACEBACK_H
#define INCLUDED_POSTERIOR_CODE_ECHO_TRACEBACK_H

#include "code/echo/posterior/count.h"
#include "code/echo/posterior/inverse_update.h"
#include "code/echo/posterior/received_block.h"
#include "code/echo/shared_state.h"
#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::posterior::detail {

//! The rounds that the decoder went through in one width, kept for tracing the winner
//! back.
template <class Count>
class traceback
{
public:
    void clear()
    {
        d_rounds.clear();
        d_pieces.clear();
        d_counts.clear();
    }

    size_t bytes() const
    {
        return d_rounds.size() * sizeof(round) + d_pieces.size() * sizeof(piece<Count>) +
               d_counts.size() * sizeof(Count);
    }

    //! Notes the next block of \p before.
    void add_plan(const shared_state& before, const plan<Count>& block)
    {
        make_room(d_rounds, 1);
        make_room(d_pieces, block.pieces.size());
        d_rounds.push_back({ before.symbols(),
                             d_pieces.size(),
                             d_counts.size(),
                             block.length,
                             before.fresh_bits() ? before.bits_sent() : -1,
                             0 });
        d_pieces.insert(d_pieces.end(), block.pieces.begin(), block.pieces.end());
    }

    //! Notes what that block led to.
    void add_outcome(const std::vector<Count>& row, kept_classes kept)
    {
        make_room(d_counts, kept.last);
        d_rounds.back().skipped = kept.first;
        d_counts.insert(d_counts.end(), row.begin(), row.begin() + kept.last);
    }

    /*!
     * Moves \p tracked from after the last round to before the first, and clears the
     * traceback. Its bits that were sent systematically on the way go into \p message.
     */
    void trace_back(const received_symbols& received,
                    candidate<wide_count>& tracked,
                    uint8_t* message)
    {
        if (d_rounds.empty()) {
            return;
        }
        d_most_bytes = std::max(d_most_bytes, bytes());
        const bool oversized = d_most_bytes > 2 * bytes() + 16384;
        candidate<Count> at{ tracked.class_index, static_cast<Count>(tracked.rank) };
        for (; !d_rounds.empty(); d_rounds.pop_back()) {
            const round& last = d_rounds.back();
            at.class_index += last.skipped;
            at = undo_update(&d_pieces[last.first_piece],
                             d_pieces.data() + d_pieces.size(),
                             last.length,
                             received.block(last.position, last.length),
                             &d_counts[last.first_count],
                             at);
            d_pieces.resize(last.first_piece);
            for (int i = 0; last.first_bit >= 0 && i < last.length; ++i) {
                message[last.first_bit + i] = static_cast<uint8_t>(at.rank & 1);
                at.rank >>= 1;
            }
        }
        tracked = { at.class_index, at.rank };
        clear();
        if (oversized) {
            // A reused decoder would otherwise creep up to the size of its longest
            // message.
            *this = {};
        }
    }

private:
    //! Spare room is not free: in a busy heap its pages have been touched before.
    template <class T>
    static void make_room(std::vector<T>& items, size_t more)
    {
        if (items.size() + more > items.capacity()) {
            items.reserve(2 * (items.size() + more + 4));
        }
    }

    struct round {
        int64_t position; //!< of its first symbol in the message
        size_t first_piece;
        size_t first_count;
        int length;
        int first_bit; //!< of the message, if the block is systematic; else -1
        int skipped;   //!< empty classes at the head of the row
    };

    std::vector<round> d_rounds;
    std::vector<piece<Count>> d_pieces;
    std::vector<Count> d_counts;
    size_t d_most_bytes = 0;
};

} // namespace gr::posterior::detail

#endif
