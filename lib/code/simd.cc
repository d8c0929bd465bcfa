// SPDX-License-Identifier: GPL-3.0-or-later

#include "code/simd.h"
#include <algorithm>
#include <array>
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

    static value_range
    histogram(const uint8_t* values, int size, value_range wanted, uint32_t* tally)
    {
        std::fill_n(tally, kernels::tally_size, 0);
        for (int i = 0; i < size; ++i) {
            ++tally[values[i]];
        }
        while (wanted.least <= wanted.most && tally[wanted.least] == 0) {
            ++wanted.least;
        }
        while (wanted.least <= wanted.most && tally[wanted.most] == 0) {
            --wanted.most;
        }
        return wanted;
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

    //! A load from any address. A function could not return it without an ABI for it.
    struct at {
        [[gnu::always_inline]] explicit at(const uint8_t* first)
        {
            std::memcpy(&value, first, Bytes);
        }
        bytes value;
    };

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
                    sums[i] += at(entry + i * Bytes).value;
                }
            }
            std::memcpy(distances + g * group, sums, group);
        }
    }

    [[gnu::always_inline]] static value_range
    histogram(const uint8_t* values, int size, value_range wanted, uint32_t* tally)
    {
        if (size < 2 * Bytes) {
            return plain::histogram(values, size, wanted, tally);
        }
        uint8_t least = 255;
        uint8_t most = 0;
        const int whole = size - size % Bytes;
        bytes lowest = at(values + size - Bytes).value;
        bytes highest = lowest;
        for (int i = 0; i < whole; i += Bytes) {
            const bytes part = at(values + i).value;
            lowest = part < lowest ? part : lowest;
            highest = part > highest ? part : highest;
        }
        for (int i = 0; i < Bytes; ++i) {
            least = std::min<uint8_t>(least, lowest[i]);
            most = std::max<uint8_t>(most, highest[i]);
        }
        wanted = { std::max<int>(wanted.least, least), std::min<int>(wanted.most, most) };

        // The last vector overlaps the one before it; the overlap must match nothing.
        static constexpr auto ramp = [] {
            std::array<uint8_t, Bytes> positions{};
            for (int i = 0; i < Bytes; ++i) {
                positions[i] = i;
            }
            return positions;
        }();
        const auto overlap = static_cast<uint8_t>(Bytes - (size - whole));
        const bytes last =
            at(values + size - Bytes).value | bytes(at(ramp.data()).value < overlap);

        // A pass counts four values, in bytes, and stops before one could overflow.
        for (int z = wanted.least; z <= wanted.most; z += 4) {
            uint64_t totals = 0;
            for (int begin = 0; begin < whole; begin += 254 * Bytes) {
                bytes hits[4] = {};
                const auto count =
                    [&hits, z ](const bytes& part) __attribute__((always_inline))
                {
                    for (int j = 0; j < 4; ++j) {
                        hits[j] =
                            part == static_cast<uint8_t>(z + j) ? hits[j] + 1 : hits[j];
                    }
                };
                if (begin == 0) {
                    count(last);
                }
                for (int i = begin, end = std::min(whole, begin + 254 * Bytes); i < end;
                     i += Bytes) {
                    count(at(values + i).value);
                }
                totals += sum_bytes(hits);
            }
            for (int j = 0; j < 4; ++j) {
                tally[z + j] = static_cast<uint16_t>(totals >> (16 * j));
            }
        }
        return wanted;
    }

    //! The sums of the bytes of four vectors, in 16 bits each.
    [[gnu::always_inline]] static uint64_t sum_bytes(const bytes (&hits)[4])
    {
        words fields = {};
        for (int j = 0; j < 4; ++j) {
            constexpr uint64_t even = 0x00ff00ff00ff00ff;
            words sums = (words(hits[j]) & even) + ((words(hits[j]) >> 8) & even);
            sums += sums >> 32;
            sums += sums >> 16;
            fields |= (sums & 0xffff) << (16 * j);
        }
        uint64_t sum = 0;
        for (int i = 0; i < lanes; ++i) {
            sum += fields[i];
        }
        return sum;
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
