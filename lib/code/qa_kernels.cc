// SPDX-License-Identifier: GPL-3.0-or-later

#include "code/codebook.h"
#include "code/portable_math.h"
#include <algorithm>
#include <bitset>
#include <cppunit/extensions/HelperMacros.h>
#include <random>
#include <set>

namespace gr::posterior::detail {

//! The arithmetic under the code, in every instruction set that this machine has.
class qa_kernels : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_kernels);
    CPPUNIT_TEST(histograms_count_every_value);
    CPPUNIT_TEST(splitting_follows_the_binomial_theorem);
    CPPUNIT_TEST(all_sets_sum_distances_alike);
    CPPUNIT_TEST(codebooks_give_hamming_distances);
    CPPUNIT_TEST(logarithms_match_the_library);
    CPPUNIT_TEST_SUITE_END();

    std::mt19937_64 d_random{ 6 };

    int below(int limit) { return static_cast<int>(d_random() % limit); }

    void histograms_count_every_value()
    {
        for (int trial = 0; trial < 600; ++trial) {
            // A narrow spread makes counts that would overflow a byte in every lane.
            std::vector<uint8_t> values(below(trial % 2 ? 8193 : 300));
            const int spread = 1 + below(trial % 3 ? 65 : 2);
            std::generate(
                values.begin(), values.end(), [&] { return 64 - below(spread); });
            const value_range wanted{ trial % 4 ? 0 : below(65),
                                      trial % 5 ? 64 : below(65) };
            for (const auto& set : available_kernels()) {
                std::array<uint32_t, kernels::tally_size> tally{};
                const auto [least, most] =
                    set.histogram(values.data(), values.size(), wanted, tally.data());
                CPPUNIT_ASSERT(least > most ||
                               (least >= wanted.least && most <= wanted.most));
                for (int z = wanted.least; z <= wanted.most; ++z) {
                    const int64_t told = z >= least && z <= most ? tally[z] : 0;
                    CPPUNIT_ASSERT_MESSAGE(
                        set.name, told == std::count(values.begin(), values.end(), z));
                }
            }
        }
    }

    void splitting_follows_the_binomial_theorem()
    {
        for (int trial = 0; trial < 200; ++trial) {
            const int size = 1 + below(40);
            const int times = below(30);
            std::vector<uint64_t> before(size + times + kernels::row_padding);
            auto expected = before;
            for (int e = 0; e < size; ++e) {
                before[e] = d_random() >> 32;
                uint64_t binomial = 1;
                for (int z = 0; z <= times;
                     binomial = binomial * (times - z) / (z + 1), ++z) {
                    expected[e + z] += before[e] * binomial;
                }
            }
            for (const auto& set : available_kernels()) {
                auto row = before;
                set.split(row.data(), size, times);
                CPPUNIT_ASSERT_MESSAGE(set.name, row == expected);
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
            for (const auto& set : available_kernels()) {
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
            const uint8_t* distances = book.distances(first, size - first, target);
            std::set<uint64_t> words;
            for (int i = 0; i < size; ++i) {
                words.insert(book.word(i));
                const size_t distance = std::bitset<64>(book.word(i) ^ target).count();
                CPPUNIT_ASSERT(i < first || distances[i - first] == distance);
            }
            CPPUNIT_ASSERT_EQUAL(static_cast<size_t>(size), words.size());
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
