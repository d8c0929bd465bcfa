// SPDX-License-Identifier: GPL-3.0-or-later

#include "code/echo/posterior/codebook.h"
#include "common/word_math.h"
#include <algorithm>
#include <atomic>
#include <cstddef>
#include <memory>
#include <mutex>
#include <random>

namespace gr::posterior::detail {
namespace {

//! A union bound on confusing \p word with any of \p words; less is better.
double crowding(const std::vector<uint64_t>& words, uint64_t word, int length)
{
    std::array<int, codebook::max_length + 1> at_distance{};
    for (uint64_t other : words) {
        ++at_distance[popcount(word ^ other)];
    }
    double sum = 0;
    for (int z = length; z >= 0; --z) {
        sum = sum * 0.3 + at_distance[z];
    }
    return sum;
}

/*!
 * Doubles \p words until there are \p size, each time by the best of some random cosets.
 * \return the product of the union bounds of the codes on the way
 */
double grow(std::vector<uint64_t>& words,
            int size,
            int length,
            int draws,
            std::mt19937_64& random)
{
    double bound = 0;
    double product = 1;
    while (static_cast<int>(words.size()) < size) {
        uint64_t best = 0;
        double least = crowding(words, best, length);
        for (int i = 0; i < draws; ++i) {
            const uint64_t word = random() & low_mask(length);
            if (const double cost = crowding(words, word, length); cost < least) {
                least = cost;
                best = word;
            }
        }
        for (size_t i = 0, half = words.size(); i < half; ++i) {
            words.push_back(words[i] ^ best);
        }
        bound += least;
        product *= bound;
    }
    return product;
}

std::vector<uint64_t> find_code(int length)
{
    // The first words matter most, and the greedy choice of one can spoil the next few.
    // So they are the best of many tries, which begin with every reasonable weight.
    const int weights = length / 2 + 1 - (length == 2);
    std::mt19937_64 random(length); // its output is fixed by the standard
    std::vector<uint64_t> best;
    double least = 0;
    for (int attempt = 0; attempt < 48; ++attempt) {
        std::vector<uint64_t> words{ 0, low_mask(length - attempt % weights) };
        const double cost =
            grow(words, std::min(64, codebook::size(length)), length, 64, random);
        if (best.empty() || cost < least) {
            least = cost;
            best = words;
        }
    }
    grow(best, std::min(1024, codebook::size(length)), length, 128, random);
    grow(best, codebook::size(length), length, 16, random);
    return best;
}

} // namespace

codebook::codebook(int length)
    : d_length(length), d_nibbles((length + 3) / 4), d_bits(4 * d_nibbles)
{
    const auto words = find_code(length);
    std::copy_n(words.begin(), std::min(words.size(), d_low.size()), d_low.begin());
    for (size_t i = 0; i < words.size(); i += group) {
        d_high[i / group] = words[i];
    }
    for (int symbol = 0; symbol < length; ++symbol) {
        for (int i = 0; i < group; ++i) {
            d_bits[symbol].values[i] = (d_low[i] >> symbol & 1) * UINT8_MAX;
        }
    }
    weigh(std::vector<uint8_t>(length, 1).data(), d_hamming);
}

void codebook::weigh(const uint8_t* weights, distance_table& table) const
{
    std::array<uint8_t, max_length> padded{};
    std::copy_n(weights, d_length, padded.begin());
    table.resize(std::max<size_t>(table.size(), 16 * d_nibbles));
    active_kernels().weigh_table(reinterpret_cast<const uint8_t*>(d_bits.data()),
                                 padded.data(),
                                 d_nibbles,
                                 reinterpret_cast<uint8_t*>(table.data()));
}

const codebook& codebook::of(int length)
{
    length = std::min(length, max_length);
    static std::array<std::atomic<const codebook*>, max_length + 1> ready{};
    if (const codebook* book = ready[length].load(std::memory_order_acquire)) {
        return *book;
    }
    static std::mutex building;
    static std::array<std::unique_ptr<const codebook>, max_length + 1> books;
    const std::lock_guard lock(building);
    if (!books[length]) {
        books[length].reset(new codebook(length));
        ready[length].store(books[length].get(), std::memory_order_release);
    }
    return *books[length];
}

const uint8_t* codebook::distances(const distance_table& table,
                                   int first,
                                   int words,
                                   uint64_t target) const
{
    alignas(group) thread_local std::array<uint8_t, 1 << max_dimension> buffer;
    const int skipped = first % group;
    active_kernels().sum_distances(reinterpret_cast<const uint8_t*>(table.data()),
                                   d_nibbles,
                                   &d_high[first / group],
                                   (skipped + words + group - 1) / group,
                                   target,
                                   buffer.data());
    return buffer.data() + skipped;
}

} // namespace gr::posterior::detail
