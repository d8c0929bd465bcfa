// SPDX-License-Identifier: GPL-3.0-or-later

#include "code/echo/posterior/kernels.h"
#include <algorithm>
#include <array>
#include <cstring>
#include <utility>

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

    static void
    weigh_table(const uint8_t* bits, const uint8_t* weights, int nibbles, uint8_t* table)
    {
        std::fill_n(table, 16 * nibbles * group, 0);
        for (int row = 0; row < 16 * nibbles; ++row) {
            for (int j = 0; j < 4; ++j) {
                const int symbol = row / 16 * 4 + j;
                for (int i = 0; i < group; ++i) {
                    const int differs = (bits[symbol * group + i] ^ (row >> j)) & 1;
                    table[row * group + i] += differs * weights[symbol];
                }
            }
        }
    }

    static value_range histogram(
        const uint8_t* values, int size, int largest, value_range wanted, uint32_t* tally)
    {
        std::fill_n(tally, largest + 1, 0);
        wanted.most = std::min(wanted.most, largest);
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

    static void split(uint64_t* row, int size, int weight, int times)
    {
        split_plainly(row, size, weight, times);
    }
};

//! The same on vectors of the compiler's own, inlined where the instruction set is known.
template <int Bytes>
struct vectorised {
    using bytes = typename simd::vectors_of<Bytes>::bytes;
    using words = typename simd::vectors_of<Bytes>::words;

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

    [[gnu::always_inline]] static void
    weigh_table(const uint8_t* bits, const uint8_t* weights, int nibbles, uint8_t* table)
    {
        for (int n = 0; n < nibbles; ++n) {
            for (int i = 0; i < group; i += Bytes) {
                bytes cost[4][2]; // of each symbol, if the target has a 0 or a 1 there
                for (int j = 0; j < 4; ++j) {
                    const int symbol = 4 * n + j;
                    cost[j][0] = at(bits + symbol * group + i).value & weights[symbol];
                    cost[j][1] = cost[j][0] ^ weights[symbol];
                }
                for (int value = 0; value < 16; ++value) {
                    const bytes sum = (cost[0][value & 1] + cost[1][value >> 1 & 1]) +
                                      (cost[2][value >> 2 & 1] + cost[3][value >> 3]);
                    std::memcpy(table + (16 * n + value) * group + i, &sum, Bytes);
                }
            }
        }
    }

    [[gnu::always_inline]] static value_range histogram(
        const uint8_t* values, int size, int largest, value_range wanted, uint32_t* tally)
    {
        if (size < 2 * Bytes) {
            return plain::histogram(values, size, largest, wanted, tally);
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

        // A pass counts eight values, and stops before eight lanes could overflow a byte.
        constexpr int stretch = 30 * Bytes;
        for (int z = wanted.least; z <= wanted.most; z += 8) {
            uint64_t totals[2] = {};
            for (int begin = 0; begin < whole; begin += stretch) {
                bytes hits[8] = {};
                const auto count =
                    [&hits, z ](const bytes& part) __attribute__((always_inline))
                {
                    for (int j = 0; j < 8; ++j) {
                        hits[j] =
                            part == static_cast<uint8_t>(z + j) ? hits[j] + 1 : hits[j];
                    }
                };
                if (begin == 0) {
                    count(last);
                }
                for (int i = begin, end = std::min(whole, begin + stretch); i < end;
                     i += Bytes) {
                    count(at(values + i).value);
                }
                add_hits(hits, totals);
            }
            for (int j = 0; j < 8; ++j) {
                tally[z + j] = static_cast<uint16_t>(totals[j % 2] >> (16 * (j / 2)));
            }
        }
        return wanted;
    }

    //! Adds the sum of the bytes of vector j to the 16-bit field j / 2 of totals[j % 2].
    [[gnu::always_inline]] static void add_hits(const bytes (&hits)[8],
                                                uint64_t (&totals)[2])
    {
        // Each step halves the bytes of a vector and merges two, as a transposition does.
        constexpr uint64_t low_halves[] = { 0x00000000ffffffff,
                                            0x0000ffff0000ffff,
                                            0x00ff00ff00ff00ff };
        words sums[8];
        std::memcpy(sums, hits, sizeof sums);
        for (int step = 0, left = 4; left > 0; ++step, left /= 2) {
            for (int j = 0; j < left; ++j) {
                const words low = sums[j] + (sums[j] >> (8 * left));
                const words high = sums[j + left] + (sums[j + left] << (8 * left));
                sums[j] = (low & low_halves[step]) | (high & ~low_halves[step]);
            }
        }
        for (int odd = 0; odd < 2; ++odd) {
            const words fields = sums[0] >> (8 * odd) & low_halves[2];
            for (int i = 0; i < lanes; ++i) {
                totals[odd] += fields[i];
            }
        }
    }

    //! Adds to each lane the one that is Shift before it, in \p sum or in \p below.
    template <int Shift, size_t... Lane>
    [[gnu::always_inline]] static void
    add_shifted(words& sum, const words& below, std::index_sequence<Lane...>)
    {
#ifdef __clang__
        sum += __builtin_shufflevector(below, sum, (Lane + lanes - Shift)...);
#else // GCC has that only from version 12 on
        sum += __builtin_shuffle(below, sum, words{ (Lane + lanes - Shift)... });
#endif
    }

    template <int Weight>
    [[gnu::always_inline]] static void split_by(uint64_t* row, int size, int times)
    {
        // Whole vectors are loaded as they were stored, and shifted in registers: an
        // overlapping load would have to wait for the stores to drain.
        constexpr int stride = std::max(lanes, Weight);
        for (; times > 0; --times) {
            size += Weight;
            for (int first = 0; first < stride; first += lanes) {
                words below = {};
                for (int e = first; e < size; e += stride) {
                    words here;
                    std::memcpy(&here, row + e, Bytes);
                    words sum = here;
                    add_shifted<std::min(lanes, Weight)>(
                        sum, below, std::make_index_sequence<lanes>());
                    std::memcpy(row + e, &sum, Bytes);
                    below = here;
                }
            }
        }
    }

    [[gnu::always_inline]] static void
    split(uint64_t* row, int size, int weight, int times)
    {
        if (weight == 1) {
            split_by<1>(row, size, times);
        } else if (weight == 2) {
            split_by<2>(row, size, times);
        } else {
            split_by<4>(row, size, times);
        }
    }
};

} // namespace

kernels kernels_for(simd::level set)
{
    return simd::build<kernels, plain, vectorised>(set);
}

const kernels& active_kernels()
{
    static const kernels chosen = kernels_for(simd::active());
    return chosen;
}

} // namespace gr::posterior::detail
