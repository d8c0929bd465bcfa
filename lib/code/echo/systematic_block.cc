// SPDX-License-Identifier: GPL-3.0-or-later

#include "code/echo/systematic_block.h"
#include "code/echo/posterior/error_patterns.h"
#include "code/portable_math.h"
#include <algorithm>
#include <numeric>
#include <utility>

namespace gr::posterior::detail {

template <class User>
auto systematic_block::with_patterns(const received_block& received,
                                     int classes,
                                     User&& use) const
{
    // Counts only ever narrow, so their width must hold the bits that are still to come.
    if (d_k <= error_patterns<medium_count>::max_medium_length) {
        thread_local error_patterns<medium_count> patterns;
        patterns.assign(received, d_length, classes);
        return use(patterns);
    }
    thread_local error_patterns<wide_count> patterns;
    patterns.assign(received, d_length, classes);
    return use(patterns);
}

systematic_block::systematic_block(const model& code)
    : d_k(code.k), d_length(code.arrived(0))
{
    if (!code.channel.is_soft()) {
        const bytes zeros(d_length);
        shared_state after;
        d_cached_classes = with_patterns(
            { zeros.data(), nullptr, d_length }, d_length + 1, [&](auto& patterns) {
                return after.advance(code, patterns.counts(), d_length).last;
            });
        after.release_unused();
        d_cached = std::move(after);
        return;
    }

    d_uncounted = code.tail_budget / 16;
    const double step = code.channel.step;
    // The bound is on 2^(tilt * step * class). Short blocks want a large tilt.
    for (double tilt = 0.8; d_uncounted > 0 && tilt > 0.05; tilt *= 0.6) {
        tail_bound& bound = d_bounds.emplace_back();
        bound.offset = -portable_log2(d_uncounted) / (tilt * step);
        for (int weight = 0; weight <= channel_model::max_weight; ++weight) {
            const double mean = (1 + portable_exp2((tilt - 1) * step * weight)) /
                                (1 + portable_exp2(-step * weight));
            bound.per_symbol[weight] = portable_log2(mean) / (tilt * step);
        }
    }
}

int systematic_block::classes_to_count(const received_block& received) const
{
    std::array<int, channel_model::max_weight + 1> symbols{};
    for (int weight = 1; weight <= channel_model::max_weight; weight *= 2) {
        symbols[weight] = static_cast<int>(
            std::count(received.weights, received.weights + d_length, weight));
    }
    double last = channel_model::max_weight * d_length;
    for (const auto& [offset, per_symbol] : d_bounds) {
        last = std::min(last,
                        std::inner_product(
                            symbols.begin(), symbols.end(), per_symbol.begin(), offset));
    }
    return static_cast<int>(last) + 1;
}

std::optional<candidate<wide_count>>
systematic_block::receive(const model& code,
                          const received_block& received,
                          const uint8_t* sent,
                          shared_state& after) const
{
    if (d_cached) {
        after = *d_cached;
        if (!sent) {
            return std::nullopt;
        }
    }
    int classes = d_cached ? d_cached_classes : classes_to_count(received);
    return with_patterns(
        received, classes, [&](auto& patterns) -> std::optional<candidate<wide_count>> {
            if (!d_cached) {
                after.restart(d_uncounted);
                classes = after.advance(code, patterns.counts(), d_length).last;
            }
            const auto message = sent ? patterns.rank(sent) : std::nullopt;
            if (!message || message->class_index >= classes) {
                return std::nullopt;
            }
            return { { message->class_index, message->rank } };
        });
}

void systematic_block::correct(const received_block& received,
                               const candidate<wide_count>& winner,
                               uint8_t* bits) const
{
    std::copy_n(received.signs, d_length, bits);
    with_patterns(received, winner.class_index + 1, [&](auto& patterns) {
        using Count = count_of<decltype(patterns)>;
        patterns.correct({ winner.class_index, static_cast<Count>(winner.rank) }, bits);
    });
}

} // namespace gr::posterior::detail
