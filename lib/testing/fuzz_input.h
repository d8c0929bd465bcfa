// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_TESTING_FUZZ_INPUT_H
#define INCLUDED_POSTERIOR_TESTING_FUZZ_INPUT_H

#include "code/model.h"
#include "link/bits.h"
#include "link/settings.h"
#include <algorithm>
#include <array>
#include <cstdlib>

namespace gr::posterior::testing {

inline void require(bool condition)
{
    if (!condition)
        std::abort();
}

//! Reads a fuzzer's input as a series of choices; past its end they are all 0.
class fuzz_input
{
public:
    fuzz_input(const uint8_t* data, size_t size) : d_next(data), d_end(data + size) {}

    bool empty() const { return d_next == d_end; }
    uint8_t byte() { return empty() ? 0 : *d_next++; }
    bool flag() { return byte() & 1; }

    link::bytes piece()
    {
        const ptrdiff_t wanted = byte() % 64;
        const uint8_t* begin = d_next;
        d_next += std::min(wanted, d_end - d_next);
        return { begin, d_next };
    }

    //! Small codes, so that a short input can see messages through.
    std::shared_ptr<const detail::model> pick_code()
    {
        static const std::array codes{ code(1, 0.11, 0.25),
                                       code(5, 0.02, 0.1, "sed"),
                                       code(8, 1e-6),
                                       code(21, 0.05, 0.1, "sead", 0, 0, 3),
                                       code(19, 0.05, 0.01, code::planners().back()) };
        return detail::model::of(codes[byte() % codes.size()]);
    }

    link::layout pick_layout()
    {
        return { 1 + byte() % 8, 1 + byte() % 3, 1024, flag(), flag() };
    }

private:
    const uint8_t* d_next;
    const uint8_t* d_end;
};

} // namespace gr::posterior::testing

#endif
