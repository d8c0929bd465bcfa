// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_ECHO_POSTERIOR_RECEIVED_BLOCK_H
#define INCLUDED_POSTERIOR_CODE_ECHO_POSTERIOR_RECEIVED_BLOCK_H

#include "code/channel/channel_model.h"
#include "common/bit_packing.h"
#include "common/word_math.h"
#include <array>
#include <cstddef>
#include <cstdint>
#include <numeric>

namespace gr::posterior::detail {

//! A view of a received block, in the forms that labels are compared with.
struct received_block {
    //! \param first_weight null for hard decisions, whose weights are all 1
    received_block(const uint8_t* first_sign, const uint8_t* first_weight, int length)
        : signs(first_sign), weights(first_weight), head(pack_word(signs, length))
    {
        for (int bit = 0; weights && bit < weight_bits; ++bit) {
            head_weights[bit] = pack_word(weights, length, bit);
        }
    }

    int weight(int i) const { return weights ? weights[i] : 1; }

    int total_weight(int n) const
    {
        return weights ? std::accumulate(weights, weights + n, 0) : n;
    }

    //! The sum of the weights of those of the first 64 symbols that \p mask has set.
    [[gnu::always_inline]] int weigh_head(uint64_t mask) const
    {
        return weights ? weigh_planes(mask) : popcount(mask);
    }

    int weigh_planes(uint64_t mask) const
    {
        int sum = 0;
        for (int bit = 0; bit < weight_bits; ++bit) {
            sum += popcount(mask & head_weights[bit]) << bit;
        }
        return sum;
    }

    //! The weight of the first \p n symbols that disagree with \p word, repeated as
    //! needed.
    [[gnu::always_inline]] int distance(uint64_t word, int n) const
    {
        return weigh_head((word ^ head) & low_mask(n)) +
               (n > 64 ? distance_past_head(word, n) : 0);
    }

    [[gnu::noinline]] int distance_past_head(uint64_t word, int n) const
    {
        int sum = 0;
        for (int i = 64; i < n; i += 64) {
            const received_block rest(signs + i, weights ? weights + i : nullptr, n - i);
            sum += rest.weigh_head((word ^ rest.head) & low_mask(n - i));
        }
        return sum;
    }

    static constexpr int weight_bits = 3;

    const uint8_t* signs; //!< the hard decisions
    const uint8_t* weights;
    uint64_t head;                                    //!< the first 64 signs
    std::array<uint64_t, weight_bits> head_weights{}; //!< their weights, by bit plane
};

//! The symbols of one message as they were received, split into signs and weights.
class received_symbols
{
public:
    //! Begins a message, and keeps the buffers.
    void clear()
    {
        forget();
        d_dither = 0;
    }

    //! Lets the next block be at position 0 again.
    void forget()
    {
        d_signs.clear();
        d_weights.clear();
    }

    void reserve(size_t symbols) { d_signs.reserve(symbols); }

    /*!
     * The true sign of an erasure is slightly informative, and the posterior would not be
     * exact if ranks depended on it. A constant in its place would make them depend on
     * the message. So it gets a pseudo-random sign, drawn from the cells so far.
     */
    void append(const channel_model& channel, const uint8_t* received, int length)
    {
        const size_t first = d_signs.size();
        d_signs.insert(d_signs.end(), received, received + length);
        if (!channel.is_soft()) {
            return;
        }
        d_weights.resize(d_signs.size());
        const quantiser::cell* const cells = channel.cells.data();
        uint8_t* const signs = &d_signs[first];
        uint8_t* const weights = &d_weights[first];
        uint64_t dither = d_dither;
        for (int i = 0; i < length; ++i) {
            const int weight = cells[received[i] >> 1].weight;
            dither = next_congruential(dither + weight);
            weights[i] = weight;
            signs[i] = weight ? received[i] & 1 : dither >> 63;
        }
        d_dither = dither;
    }

    bool empty() const { return d_signs.empty(); }

    received_block block(int64_t position, int length) const
    {
        return { &d_signs[position],
                 d_weights.empty() ? nullptr : &d_weights[position],
                 length };
    }

private:
    bytes d_signs;
    bytes d_weights; //!< empty for hard decisions
    uint64_t d_dither = 0;
};

} // namespace gr::posterior::detail

#endif
