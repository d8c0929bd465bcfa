// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_REQUEST_SCHEDULE_H
#define INCLUDED_POSTERIOR_CODE_REQUEST_SCHEDULE_H

#include <array>
#include <cstdint>
#include <vector>

namespace gr::posterior::detail::request {

//! One symbol: the output of a generator at a position.
struct question {
    uint16_t position;
    uint8_t generator;
};

//! What both ends of a request code agree on: the questions, their order, and the sizes
//! that an answer can ask for. It is identical on every platform.
struct schedule {
    //! To be raised with any change to what an answer means or what a block holds.
    static constexpr int version = 1;

    //! An answer asks each window for sizes[level] more questions.
    static constexpr int max_level = 5;

    //! A stretch of positions, up to the beginning of the next window.
    struct window {
        int end;
        std::vector<question> order; //!< of its further questions; then it repeats
    };

    //! The arguments are those of the code.
    schedule(int k, double p, double epsilon, double round_cost);

    int positions;
    double capacity; //!< of the channel that the blocks are sized for
    int hash_bits;   //!< of a message's first hash

    //! The factor by which dear rounds make the decoder ask for more than it expects to
    //! need.
    double boldness;

    std::vector<question> opening; //!< the first block
    std::vector<window> windows;
    std::array<int, max_level + 1> sizes{};
};

} // namespace gr::posterior::detail::request

#endif
