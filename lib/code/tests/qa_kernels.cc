// SPDX-License-Identifier: GPL-3.0-or-later

#include "code/echo/posterior/codebook.h"
#include "code/portable_math.h"
#include <algorithm>
#include <array>
#include <bitset>
#include <cmath>
#include <cppunit/extensions/HelperMacros.h>
#include <cstddef>
#include <cstdint>
#include <random>
#include <set>
#include <vector>

namespace gr::posterior::detail {

//! The arithmetic under the code, in every instruction set that this machine has.
class qa_kernels : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_kernels);
    CPPUNIT_TEST(histograms_count_every_value);
    CPPUNIT_TEST(splitting_follows_the_binomial_theorem);
    CPPUNIT_TEST(all_sets_sum_distances_alike);
    CPPUNIT_TEST(codebooks_give_hamming_distances);
    CPPUNIT_TEST(weighted_tables_sum_the_weights);
    CPPUNIT_TEST(logarithms_match_the_library);
    CPPUNIT_TEST(powers_and_tails_match_the_library);
    CPPUNIT_TEST_SUITE_END();

    std::mt19937_64 d_random{ 6 };

    int below(int limit) { return static_cast<int>(d_random() % limit); }

    void histograms_count_every_value()
    {
        for (int trial = 0; trial < 600; ++trial) {
            // A narrow spread makes counts that would overflow a byte in every lane.
            std::vector<uint8_t> values(below(trial % 2 ? 8193 : 300));
            const int largest = trial % 7 < 3 ? 64 : 254;
            const int spread = 1 + below(trial % 3 ? largest + 1 : 2);
            std::generate(
                values.begin(), values.end(), [&] { return largest - below(spread); });
            const value_range wanted{ trial % 4 ? 0 : below(largest + 1),
                                      trial % 5 ? largest : below(largest + 1) };
            for (const auto level : simd::available()) {
                const kernels set = kernels_for(level);
                std::array<uint32_t, kernels::tally_size> tally{};
                const auto [least, most] = set.histogram(
                    values.data(), values.size(), largest, wanted, tally.data());
                CPPUNIT_ASSERT(least > most ||
                               (least >= wanted.least && most <= wanted.most));
                for (int z = wanted.least; z <= wanted.most; ++z) {
                    const int64_t told = z >= least && z <= most ? tally[z] : 0;
                    CPPUNIT_ASSERT_MESSAGE(
                        simd::name_of(level),
                        told == std::count(values.begin(), values.end(), z));
                }
            }
        }
    }

    void splitting_follows_the_binomial_theorem()
    {
        for (int trial = 0; trial < 200; ++trial) {
            const int size = 1 + below(40);
            const int times = below(30);
            const int weight = 1 << trial % 3;
            std::vector<uint64_t> before(size + weight * times + kernels::row_padding);
            auto expected = before;
            for (int e = 0; e < size; ++e) {
                before[e] = d_random() >> 32;
                uint64_t binomial = 1;
                for (int z = 0; z <= times;
                     binomial = binomial * (times - z) / (z + 1), ++z) {
                    expected[e + weight * z] += before[e] * binomial;
                }
            }
            for (const auto level : simd::available()) {
                const kernels set = kernels_for(level);
                auto row = before;
                set.split(row.data(), size, weight, times);
                CPPUNIT_ASSERT_MESSAGE(simd::name_of(level), row == expected);
            }
        }
    }

    void all_sets_sum_distances_alike()
    {
        std::vector<uint8_t> table(16 * 16 * kernels::group);
        std::generate(table.begin(), table.end(), [&] { return below(5); });
        const uint64_t offsets[] = { d_random(), d_random(), d_random() };
        for (int nibbles = 1; nibbles <= 16; ++nibbles) {
            const uint64_t target = d_random();
            std::set<std::vector<uint8_t>> results;
            for (const auto level : simd::available()) {
                const kernels set = kernels_for(level);
                std::vector<uint8_t> distances(3 * kernels::group);
                set.sum_distances(
                    table.data(), nibbles, offsets, 3, target, distances.data());
                results.insert(distances);
            }
            CPPUNIT_ASSERT_EQUAL(size_t{ 1 }, results.size());
        }
    }

    void codebooks_give_hamming_distances()
    {
        for (int length = 1; length <= codebook::max_length; ++length) {
            const auto& book = codebook::of(length);
            const int size = codebook::size(length);
            const int first = below(size);
            const uint64_t target = d_random() >> (64 - length);
            const uint8_t* distances =
                book.distances(book.hamming_table(), first, size - first, target);
            std::set<uint64_t> words;
            for (int i = 0; i < size; ++i) {
                words.insert(book.word(i));
                const size_t distance = std::bitset<64>(book.word(i) ^ target).count();
                CPPUNIT_ASSERT(i < first || distances[i - first] == distance);
            }
            CPPUNIT_ASSERT_EQUAL(static_cast<size_t>(size), words.size());
        }
    }

    void weighted_tables_sum_the_weights()
    {
        constexpr int group = kernels::group;
        std::vector<uint8_t> ones(64 * group);
        std::vector<uint8_t> weights(64);
        std::generate(ones.begin(), ones.end(), [&] { return 255 * below(2); });
        std::generate(
            weights.begin(), weights.end(), [&] { return (1 << below(4)) / 2; });
        for (const auto level : simd::available()) {
            const kernels set = kernels_for(level);
            std::vector<uint8_t> table(16 * 16 * group);
            std::vector<uint8_t> distances(group);
            const uint64_t offset = 0;
            const uint64_t target = d_random();
            set.weigh_table(ones.data(), weights.data(), 16, table.data());
            set.sum_distances(table.data(), 16, &offset, 1, target, distances.data());
            for (int word = 0; word < group; ++word) {
                int expected = 0;
                for (int i = 0; i < 64; ++i) {
                    expected +=
                        weights[i] * ((ones[i * group + word] != 0) != (target >> i & 1));
                }
                CPPUNIT_ASSERT_MESSAGE(simd::name_of(level), expected == distances[word]);
            }
        }
    }

    void powers_and_tails_match_the_library()
    {
        for (double x = -30; x < 30; x += 0.0137) {
            CPPUNIT_ASSERT_DOUBLES_EQUAL(1, portable_exp2(x) / std::exp2(x), 1e-15);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(
                1, 2 * normal_tail(x) / std::erfc(x / std::sqrt(2)), 1e-12);
        }
    }

    void logarithms_match_the_library()
    {
        for (int trial = 0; trial < 10000; ++trial) {
            const double x =
                std::ldexp(1 + below(1 << 30), trial % 2 ? below(1800) - 900 : -30);
            CPPUNIT_ASSERT_DOUBLES_EQUAL(
                std::log2(x), portable_log2(x), 1e-15 * std::abs(std::log2(x)));
            CPPUNIT_ASSERT_DOUBLES_EQUAL(std::log2(x), rough_log2(x), 0.01);
        }
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_kernels);

} // namespace gr::posterior::detail
