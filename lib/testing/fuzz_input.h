// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_TESTING_FUZZ_INPUT_H
#define INCLUDED_POSTERIOR_TESTING_FUZZ_INPUT_H

#include "code/model.h"
#include "common/bit_packing.h"
#include "link/settings.h"
#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <limits>
#include <memory>
#include <vector>

namespace gr::posterior::testing {

inline void require(bool condition)
{
    if (!condition) {
        std::abort();
    }
}

//! Any of the LLRs that matter, and of the floats that are none, for a symbol.
inline float llr_of(uint8_t symbol, uint8_t choice)
{
    using limits = std::numeric_limits<float>;
    constexpr std::array sizes{ 9.0F,
                                3.0F,
                                1.5F,
                                0.1F,
                                0.0F,
                                limits::denorm_min(),
                                limits::infinity(),
                                limits::quiet_NaN() };
    return (symbol & 1 ? 1.0F : -1.0F) * sizes[choice % sizes.size()];
}

//! The LLRs of \p symbols, whose sizes \p choices gives in turn.
inline std::vector<float> llrs_of(const bytes& symbols, const bytes& choices)
{
    std::vector<float> llrs;
    for (const uint8_t symbol : symbols) {
        llrs.push_back(
            llr_of(symbol, choices.empty() ? 0 : choices[llrs.size() % choices.size()]));
    }
    return llrs;
}

//! Reads a fuzzer's input as a series of choices; past its end they are all 0.
class fuzz_input
{
public:
    fuzz_input(const uint8_t* data, size_t size) : d_next(data), d_end(data + size) {}

    bool empty() const { return d_next == d_end; }
    uint8_t byte() { return empty() ? 0 : *d_next++; }
    bool flag() { return byte() & 1; }

    bytes piece()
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
                                       code(19, 0.05, 0.01, "sparse"),
                                       code(3, 0.2, 0.1, "sed", 0, 0, 0, 2),
                                       code(18, 0.05, 0.1, "sparse", 0, 0, 0, 3),
                                       code(9, 0.01, 0.1, "sead", 0, 0, 2, 3),
                                       code(1, 0.11, 0.25, "request"),
                                       code(8, 0.01, 0.25, "request"),
                                       code(24, 0.05, 0.25, "request"),
                                       code(45, 0.02, 1e-15, "request", 0, 8) };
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
