// SPDX-License-Identifier: GPL-3.0-or-later

#include "code/request/kernels.h"
#include "code/portable_math.h"
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>

// States i and i + 128 both lead to states 2 i and 2 i + 1: a butterfly. Its two straight
// branches have the outputs of register 2 i, and its two crossing ones the opposite.

namespace gr::posterior::detail::request {
namespace {

constexpr int butterflies = states / 2;

//! The power of two that takes \p largest to 2^headroom, as two factors that fit a float.
std::pair<float, float> scale_for(float largest)
{
    const int shift = kernels::headroom - binary_exponent(largest);
    return { std::ldexp(1.0F, shift / 2), std::ldexp(1.0F, shift - shift / 2) };
}

struct plain {
    template <bool Best>
    static void forward(const branch_weights* steps, int count, state_weights* rows)
    {
        for (int t = 0; t < count; ++t) {
            for (int to = 0; to < states; ++to) {
                const float low = rows[t][to / 2] * steps[t].of(outputs[to]);
                const float high =
                    rows[t][to / 2 + butterflies] * steps[t].of(outputs[to + states]);
                rows[t + 1][to] = Best ? std::max(low, high) : low + high;
            }
        }
    }

    static void rescale(state_weights* row)
    {
        const auto [first, second] =
            scale_for(*std::max_element(row->begin(), row->end()));
        for (float& weight : *row) {
            weight = std::max(weight * first * second, 1.0F);
        }
    }
};

//! The same with the compiler's vectors. They pass by reference: how one passes by value
//! depends on the instruction set.
template <int Bytes>
struct vectorised {
    using floats = typename simd::vectors_of<Bytes>::floats;
    using integers = typename simd::vectors_of<Bytes>::integers;
    static constexpr int width = Bytes / sizeof(float);
    static constexpr int half = butterflies / width; //!< vectors in half a row
    using lanes = std::make_index_sequence<width>;

    //! out[i] is element First + i / 2 of a or of b, in turn.
    template <int First, size_t... I>
    [[gnu::always_inline]] static void
    interleave(const floats& a, const floats& b, floats& out, std::index_sequence<I...>)
    {
#ifdef __clang__
        out = __builtin_shufflevector(a, b, (First + I / 2 + I % 2 * width)...);
#else
        out = __builtin_shuffle(a, b, integers{ (First + I / 2 + I % 2 * width)... });
#endif
    }

    template <bool Best>
    [[gnu::always_inline]] static void join(const floats& a, const floats& b, floats& out)
    {
        if constexpr (Best) {
            out = a < b ? b : a;
        } else {
            out = a + b;
        }
    }

    /*!
     * The likelihoods of the straight branches of the first `width` butterflies, for each
     * pattern by which the outputs of the first \p Used generators may be flipped.
     *
     * Outputs are linear in the register. So those of butterfly `width * v + i` are the
     * outputs of butterfly i, flipped by those of butterfly `width * v`. These few
     * vectors therefore serve the whole row.
     */
    template <int Used, size_t... I>
    [[gnu::always_inline]] static void
    weigh(const branch_weights& step, floats* by_flips, std::index_sequence<I...>)
    {
        constexpr int last = Used - 1;
        // By masks: GCC turns a choice between the two into slow, narrow stores.
        const integers is_one{ -(outputs[2 * I] >> last & 1)... };
        const auto zero = integers(floats{} + step.likelihood[last][0]);
        const auto one = integers(floats{} + step.likelihood[last][1]);
        const integers change = (zero ^ one) & is_one;
        const auto kept = floats(zero ^ change);
        const auto flipped = floats(one ^ change);
        if constexpr (last == 0) {
            by_flips[0] = kept;
            by_flips[1] = flipped;
        } else {
            weigh<last>(step, by_flips, lanes{});
#pragma GCC unroll 8
            for (int flips = 0; flips < 1 << last; ++flips) {
                by_flips[flips + (1 << last)] = by_flips[flips] * flipped;
                by_flips[flips] *= kept;
            }
        }
    }

    template <bool Best, int Used>
    [[gnu::always_inline]] static void advance(const branch_weights& step,
                                               state_weights* rows)
    {
        constexpr unsigned all = (1U << Used) - 1;
        floats by_flips[all + 1];
        weigh<Used>(step, by_flips, lanes{});
        const auto* from = reinterpret_cast<const floats*>(rows[0].data());
        auto* to = reinterpret_cast<floats*>(rows[1].data());
#pragma GCC unroll 32
        for (int v = 0; v < half; ++v) {
            const floats straight = by_flips[outputs[2 * width * v] & all];
            const floats crossing = by_flips[~outputs[2 * width * v] & all];
            const floats low = from[v];
            const floats high = from[v + half];
            floats even, odd;
            join<Best>(low * straight, high * crossing, even);
            join<Best>(low * crossing, high * straight, odd);
            interleave<0>(even, odd, to[2 * v], lanes{});
            interleave<width / 2>(even, odd, to[2 * v + 1], lanes{});
        }
    }

    template <bool Best>
    [[gnu::always_inline]] static void
    forward(const branch_weights* steps, int count, state_weights* rows)
    {
        // Most positions have one or two symbols, in no order that a processor predicts.
        for (int t = 0; t < count; ++t) {
            if (steps[t].used <= 2) {
                advance<Best, 2>(steps[t], rows + t);
            } else {
                advance<Best, generator_count>(steps[t], rows + t);
            }
        }
    }

    [[gnu::always_inline]] static void rescale(state_weights* row)
    {
        auto* weights = reinterpret_cast<floats*>(row->data());
        floats most = weights[0];
        for (int v = 1; v < 2 * half; ++v) {
            join<true>(most, weights[v], most);
        }
        float largest = most[0];
        for (int i = 1; i < width; ++i) {
            largest = std::max<float>(largest, +most[i]);
        }
        const auto [first, second] = scale_for(largest);
        for (int v = 0; v < 2 * half; ++v) {
            join<true>(weights[v] * first * second, floats{} + 1.0F, weights[v]);
        }
    }
};

} // namespace

kernels kernels_for(simd::level set)
{
    return simd::build<kernels, plain, vectorised>(set);
}

} // namespace gr::posterior::detail::request
