// SPDX-License-Identifier: GPL-3.0-or-later

#include "code/simd.h"
#include <algorithm>
#include <cstdlib>
#include <cstring>
#include <stdexcept>
#include <string>

namespace gr::posterior::detail {
namespace {

constexpr int group = kernels::group;

struct plain {
    static void sum_distances(const uint8_t* table,
                              int nibbles,
                              const uint64_t* offsets,
                              int groups,
                              uint64_t target,
                              uint8_t* distances)
    {
        std::fill_n(distances, groups * group, 0);
        for (int g = 0; g < groups; ++g) {
            for (int n = 0; n < nibbles; ++n) {
                const auto value =
                    static_cast<int>((target ^ offsets[g]) >> (4 * n) & 15);
                for (int i = 0; i < group; ++i) {
                    distances[g * group + i] += table[(16 * n + value) * group + i];
                }
            }
        }
    }

    static void histogram(const uint8_t* values, int size, int largest, uint32_t* tally)
    {
        uint32_t all[65] = {};
        for (int i = 0; i < size; ++i) {
            ++all[values[i]];
        }
        std::copy_n(all, largest + 1, tally);
    }

    static void split(uint64_t* row, int size, int times)
    {
        for (int end = size; end < size + times; ++end) {
            for (int e = end; e > 0; --e) {
                row[e] += row[e - 1];
            }
        }
    }
};

template <int Bytes>
struct vectors_of {
    // NOLINTBEGIN(modernize-use-using): GCC drops the attribute from a dependent alias
    typedef uint8_t bytes __attribute__((vector_size(Bytes)));
    typedef uint64_t words __attribute__((vector_size(Bytes)));
    // NOLINTEND(modernize-use-using)
};

//! The same on vectors of the compiler's own, inlined where the instruction set is known.
template <int Bytes>
struct vectorised {
    using bytes = typename vectors_of<Bytes>::bytes;
    using words = typename vectors_of<Bytes>::words;
    static constexpr int lanes = Bytes / 8;

    [[gnu::always_inline]] static void sum_distances(const uint8_t* table,
                                                     int nibbles,
                                                     const uint64_t* offsets,
                                                     int groups,
                                                     uint64_t target,
                                                     uint8_t* distances)
    {
        for (int g = 0; g < groups; ++g) {
            bytes sums[group / Bytes] = {};
            uint64_t rest = target ^ offsets[g];
            for (int n = 0; n < nibbles; ++n, rest >>= 4) {
                const uint8_t* entry = table + (16 * n + (rest & 15)) * group;
                for (int i = 0; i < group / Bytes; ++i) {
                    bytes part;
                    std::memcpy(&part, entry + i * Bytes, Bytes);
                    sums[i] += part;
                }
            }
            std::memcpy(distances + g * group, sums, group);
        }
    }

    [[gnu::always_inline]] static void
    histogram(const uint8_t* values, int size, int largest, uint32_t* tally)
    {
        // A pass over the values counts four of them, in bytes that must not overflow.
        constexpr int per_pass = 4;
        constexpr int longest_pass = 255 * Bytes;
        const int vector_part = size < 2 * group ? 0 : size - size % Bytes;
        plain::histogram(values + vector_part, size - vector_part, largest, tally);
        for (int begin = 0; begin < vector_part; begin += longest_pass) {
            const int end = std::min(vector_part, begin + longest_pass);
            for (int z = 0, left = end - begin; z <= largest && left > 0; z += per_pass) {
                bytes hits[per_pass] = {};
                for (int i = begin; i < end; i += Bytes) {
                    bytes part;
                    std::memcpy(&part, values + i, Bytes);
                    for (int j = 0; j < per_pass; ++j) {
                        hits[j] -= bytes(part == static_cast<uint8_t>(z + j));
                    }
                }
                for (int j = 0; j < per_pass && z + j <= largest; ++j) {
                    const auto sum = static_cast<int>(sum_bytes(hits[j]));
                    tally[z + j] += sum;
                    left -= sum;
                }
            }
        }
    }

    [[gnu::always_inline]] static uint64_t sum_bytes(const bytes& hits)
    {
        constexpr uint64_t even = 0x00ff00ff00ff00ff;
        const words pairs = (words(hits) & even) + ((words(hits) >> 8) & even);
        uint64_t sum = 0;
        for (int i = 0; i < lanes; ++i) {
            sum += pairs[i];
        }
        return (sum * 0x0001000100010001) >> 48;
    }

    [[gnu::always_inline]] static void split(uint64_t* row, int size, int times)
    {
        // Whole vectors are loaded as they were stored, and shifted in registers: an
        // overlapping load would have to wait for the stores to drain.
        for (int end = size; end < size + times; ++end) {
            words below = {};
            for (int e = 0; e <= end; e += lanes) {
                words here;
                std::memcpy(&here, row + e, Bytes);
                words sum = here;
                if constexpr (lanes == 2) {
                    sum += __builtin_shufflevector(below, here, 1, 2);
                } else if constexpr (lanes == 4) {
                    sum += __builtin_shufflevector(below, here, 3, 4, 5, 6);
                } else {
                    sum +=
                        __builtin_shufflevector(below, here, 7, 8, 9, 10, 11, 12, 13, 14);
                }
                std::memcpy(row + e, &sum, Bytes);
                below = here;
            }
        }
    }
};

//! Each of these compiles a kernel for its instruction set.
struct baseline {
    template <auto Kernel, class... Arguments>
    static void run(Arguments... arguments)
    {
        Kernel(arguments...);
    }
};

#ifdef __x86_64__
struct avx2 {
    template <auto Kernel, class... Arguments>
    [[gnu::target("avx2")]] static void run(Arguments... arguments)
    {
        Kernel(arguments...);
    }
};

struct avx512 {
    template <auto Kernel, class... Arguments>
    [[gnu::target("avx512f,avx512bw,avx512vl")]] static void run(Arguments... arguments)
    {
        Kernel(arguments...);
    }
};
#endif

template <class Target, class Loops>
kernels build(const char* name)
{
    return { name,
             Target::template run<Loops::sum_distances>,
             Target::template run<Loops::histogram>,
             Target::template run<Loops::split> };
}

} // namespace

const std::vector<kernels>& available_kernels()
{
    static const std::vector<kernels> sets = [] {
        std::vector<kernels> found{ build<baseline, plain>("off"),
                                    build<baseline, vectorised<16>>("baseline") };
#ifdef __x86_64__
        if (__builtin_cpu_supports("avx2")) {
            found.push_back(build<avx2, vectorised<32>>("avx2"));
        }
        if (__builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl")) {
            found.push_back(build<avx512, vectorised<64>>("avx512"));
        }
#endif
        return found;
    }();
    return sets;
}

const kernels& active_kernels()
{
    static const kernels chosen = [] {
        const char* wanted = std::getenv("GR_POSTERIOR_SIMD");
        if (!wanted || !*wanted) {
            return available_kernels().back();
        }
        std::string names;
        for (const auto& set : available_kernels()) {
            if (std::strcmp(set.name, wanted) == 0) {
                return set;
            }
            names += (names.empty() ? "" : ", ") + std::string(set.name);
        }
        throw std::invalid_argument("GR_POSTERIOR_SIMD = '" + std::string(wanted) +
                                    "' is not one of this machine's: " + names);
    }();
    return chosen;
}

} // namespace gr::posterior::detail
