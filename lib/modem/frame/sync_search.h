// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_FRAME_SYNC_SEARCH_H
#define INCLUDED_POSTERIOR_MODEM_FRAME_SYNC_SEARCH_H

#include "modem/frame/sequences.h"
#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>

namespace gr::posterior::modem {

//! A preamble among bits, and what the modem has done to it.
struct sync_word {
    uint64_t position = 0; //!< of its first bit in the stream
    size_t errors = 0;
    bool inverted = false;
    bool turned = false; //!< by a quarter turn of Gray-coded QPSK: (a, b) came as (b, ¬a)
};

//! Finds the preamble in a stream of hard decisions.
class sync_search
{
public:
    //! A crossover of 0.2 exceeds this in one preamble in 136,000. Random bits are this
    //! near to one of the four forms once in 265 million.
    static constexpr size_t most_errors = 80;

    //! How many bits follow a preamble before it is reported.
    static constexpr size_t delay = 2;

    sync_search();

    std::optional<sync_word> push(bool bit);

private:
    using window = std::array<uint64_t, preamble_length / 64>;

    static void shift(window& bits, bool bit);
    void compare(const window& pattern, bool turned);

    window d_upright{};
    window d_turned{};
    window d_latest{};
    uint64_t d_count = 0;
    std::optional<sync_word> d_best;
};

} // namespace gr::posterior::modem

#endif
