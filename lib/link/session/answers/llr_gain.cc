// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/session/answers/llr_gain.h"
#include "code/channel/llr.h"
#include "code/portable_math.h"
#include <algorithm>

namespace gr::posterior::link {

namespace {

//! In symbols. It shows a loss of a hundredth of a bit a symbol at a few standard errors.
constexpr double memory = 8192;

//! A factor is changed for this many bits a symbol, and for enough bits in all that
//! chance does not explain them.
constexpr double least_gain = 0.01;
constexpr double least_evidence = 20;

//! Fewer LLRs than this may all have come from one bad moment.
constexpr double least_symbols = memory / 16;

//! Beyond this many steps the factor is not followed: 4096 times too large or too small.
constexpr int most_steps = 24;

double of_steps(double steps) { return detail::portable_exp2(steps / 2); }

} // namespace

float llr_gain::factor() const { return static_cast<float>(of_steps(d_step)); }

void llr_gain::add(const std::vector<float>& llrs)
{
    for (const float llr : llrs) {
        if (llr != 0) {
            const int step = detail::binary_exponent(1.0 * llr * llr) - d_step;
            ++d_counts[std::clamp(step + steps_to_one, 0, bins - 1)][llr < 0];
            ++d_total;
        }
    }
}

void llr_gain::note_failure() { fade(0.75); }

void llr_gain::fade(double keep)
{
    for (auto& [right, wrong] : d_counts) {
        right *= keep;
        wrong *= keep;
    }
    d_total *= keep;
}

//! The bits that the LLRs would leave unknown, with the factor of so many steps.
double llr_gain::loss_with(int step) const
{
    static const auto losses = [] {
        std::array<std::array<double, 2>, bins + 2 * most_steps> by_size{};
        for (int i = 0; i < static_cast<int>(by_size.size()); ++i) {
            const double size =
                std::min<double>(of_steps(i - steps_to_one - most_steps + 0.5),
                                 detail::max_llr) /
                detail::ln2;
            const double if_right =
                detail::portable_log2(1 + detail::portable_exp2(-size));
            by_size[i] = { if_right, if_right + size };
        }
        return by_size;
    }();
    double loss = 0;
    for (int bin = 0; bin < bins; ++bin) {
        const auto& [if_right, if_wrong] = losses[bin + step + most_steps];
        loss += d_counts[bin][0] * if_right + d_counts[bin][1] * if_wrong;
    }
    return loss;
}

bool llr_gain::update()
{
    fade(std::min(1.0, memory / (d_total + 1)));
    const double worthwhile = std::max(least_gain * d_total, least_evidence);
    std::array<double, 2 * most_steps + 1> losses{};
    for (int step = -most_steps; step <= most_steps; ++step) {
        losses[step + most_steps] = loss_with(step);
    }
    const double least = *std::min_element(losses.begin(), losses.end());
    const auto excess = [&](int step) { return losses[step + most_steps] - least; };

    // Of the factors that are about as good as the best, the one nearest to 1.
    int chosen = d_step;
    if (d_total < least_symbols || excess(0) < worthwhile / 2) {
        chosen = 0;
    } else if (excess(d_step) > worthwhile) {
        for (int distance = most_steps; distance > 0; --distance) {
            for (const int step : { distance, -distance }) {
                chosen = excess(step) < worthwhile / 4 ? step : chosen;
            }
        }
    }
    const bool has_changed = chosen != d_step;
    d_step = chosen;
    return has_changed;
}

} // namespace gr::posterior::link
