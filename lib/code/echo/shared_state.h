// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_ECHO_SHARED_STATE_H
#define INCLUDED_POSTERIOR_CODE_ECHO_SHARED_STATE_H

#include "code/echo/posterior/class_counts.h"
#include "code/echo/posterior/count.h"
#include "code/echo/posterior/plan.h"
#include "code/model.h"
#include <cstdint>
#include <type_traits>
#include <vector>

namespace gr::posterior::detail {

//! The posterior and the plan made from it, in one width of integer.
template <class Count>
struct round_state {
    using count_type = Count;
    class_counts<Count> posterior;
    plan<Count> block;
};

template <class Holder>
using count_of = typename std::decay_t<Holder>::count_type;

//! Working space for the counts between an update and shared_state::advance().
template <class Count>
std::vector<Count>& scratch_row()
{
    thread_local std::vector<Count> row;
    return row;
}

//! The classes [first, last) of a row that became the posterior.
struct kept_classes {
    int first;
    int last;
};

/*!
 * \brief What both ends know of one message: a function of the received symbols alone.
 *
 * It owns the stopping rule, the dropping of the far tail and the choice of width.
 */
class shared_state
{
public:
    //! Calls \p visitor with the round_state in use.
    template <class Visitor>
    decltype(auto) visit(Visitor&& visitor) const
    {
        switch (d_width) {
        case 0:
            return visitor(std::get<0>(d_rounds));
        case 1:
            return visitor(std::get<1>(d_rounds));
        default:
            return visitor(std::get<2>(d_rounds));
        }
    }

    //! Begins a message, of which this much probability has been \p dropped already.
    void restart(double dropped)
    {
        d_fresh = true;
        d_bits_sent = 0;
        d_symbols = 0;
        d_dropped = dropped;
    }

    //! Takes \p row as the counts after a block of \p length, then stops or plans.
    template <class Count>
    kept_classes advance(const model& code, const std::vector<Count>& row, int length);

    //! Empties the widths that are no longer in use, which makes copies cheap.
    void release_unused()
    {
        if (d_width < 2) {
            std::get<2>(d_rounds) = {};
        }
        if (d_width < 1) {
            std::get<1>(d_rounds) = {};
        }
    }

    int block_length() const { return d_block_length; }
    bool done() const { return d_block_length == 0; }

    //! How many have been received so far.
    int64_t symbols() const { return d_symbols; }

    //! The message bits that have been sent systematically.
    int bits_sent() const { return d_bits_sent; }

    /*!
     * How many new message bits the next block sends: all its symbols, or none. They
     * count as the low bits of a rank, so that the plan treats them as free symbols.
     */
    int fresh_bits() const { return d_fresh ? d_block_length : 0; }

    //! The probability that the likeliest candidate is the message.
    double confidence() const { return d_confidence; }

    //! The probability that the message went with the far tail.
    double dropped() const { return d_dropped; }

private:
    template <class Count>
    void plan_next(const model& code);

    template <class To, class From>
    void narrow(const model& code);

    for_each_width<round_state> d_rounds;
    int d_width = 0; //!< which of d_rounds is in use
    int d_block_length = 0;
    bool d_fresh = true; //!< as the first block is
    int d_bits_sent = 0;
    int64_t d_symbols = 0;
    double d_dropped = 0;
    double d_confidence = 0;
};

} // namespace gr::posterior::detail

#endif
