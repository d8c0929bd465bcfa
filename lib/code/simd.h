// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_SIMD_H
#define INCLUDED_POSTERIOR_CODE_SIMD_H

#include <cstdint>
#include <vector>

// The choice of an instruction set at run time, for the inner loops of every code. VOLK
// has none of those loops, hence a dispatch of our own.

namespace gr::posterior::detail::simd {

enum class level {
    off, //!< plain loops
    baseline,
    avx2,
    avx512
};

//! The levels that this machine runs: plain loops first, the fastest last.
const std::vector<level>& available();

//! The fastest level, or the one that GR_POSTERIOR_SIMD names in the environment.
//! \throws std::invalid_argument if that names none of this machine's
level active();

const char* name_of(level set);

//! The compiler's own vectors.
template <int Bytes>
struct vectors_of {
    // NOLINTBEGIN(modernize-use-using): GCC drops the attribute from a dependent alias
    typedef uint8_t bytes __attribute__((vector_size(Bytes)));
    typedef int32_t integers __attribute__((vector_size(Bytes)));
    typedef uint64_t words __attribute__((vector_size(Bytes)));
    typedef float floats __attribute__((vector_size(Bytes)));
    // NOLINTEND(modernize-use-using)
};

//! Each of these compiles a kernel for its instruction set. The kernel must be inlined.
struct baseline {
    template <auto Kernel, class... Arguments>
    static auto run(Arguments... arguments)
    {
        return Kernel(arguments...);
    }
};

#ifdef __x86_64__
struct avx2 {
    template <auto Kernel, class... Arguments>
    [[gnu::target("avx2")]] static auto run(Arguments... arguments)
    {
        return Kernel(arguments...);
    }
};

struct avx512 {
    template <auto Kernel, class... Arguments>
    [[gnu::target("avx512f,avx512bw,avx512vl")]] static auto run(Arguments... arguments)
    {
        return Kernel(arguments...);
    }
};
#endif

/*!
 * Returns Table::of<Target, Loops>(), a table of kernels, for one level.
 * \tparam Vectorised the loops for registers of so many bytes
 */
template <class Table, class Plain, template <int> class Vectorised>
Table build(level set)
{
    switch (set) {
    case level::off:
        return Table::template of<baseline, Plain>();
#ifdef __x86_64__
    case level::avx2:
        return Table::template of<avx2, Vectorised<32>>();
    case level::avx512:
        return Table::template of<avx512, Vectorised<64>>();
#endif
    default:
        return Table::template of<baseline, Vectorised<16>>();
    }
}

} // namespace gr::posterior::detail::simd

#endif
