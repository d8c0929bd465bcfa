// SPDX-License-Identifier: GPL-3.0-or-later

#include "code/channel/channel_model.h"
#include "code/portable_math.h"
#include <array>
#include <cmath>

namespace gr::posterior::detail {

double bsc_capacity(double p)
{
    const auto term = [](double x) { return x > 0 ? x * portable_log2(x) : 0.0; };
    return 1 + term(p) + term(1 - p);
}

channel_model::channel_model(double p, int soft_bits)
    : quantiser(p, soft_bits),
      capacity(bsc_capacity(p)),
      class_odds((1 - p) / p),
      mean_weight(1 - 2 * p),
      variance(p * (1 - p))
{
    // Plans depend on every bit of these, so hard decisions keep their closed forms.
    double ratio = p / (1 - p);
    if (is_soft()) {
        capacity = 1 - equivocation(cells);
        class_odds = portable_exp2(step);
        ratio = 1 / class_odds;
        mean_weight = variance = 0;
        for (const cell& c : cells) {
            mean_weight += c.weight * (c.right - c.wrong);
            for (const double chance : { c.right, c.wrong }) {
                const double information =
                    1 + portable_log2(chance / (c.right + c.wrong));
                const double deviation = (information - capacity) / step;
                variance += chance * deviation * deviation;
            }
        }
    }
    for (double next = top_likelihood; next > 0x1p-960;) {
        likelihood.push_back(next);
        next *= ratio;
    }
}

void channel_model::quantise(const float* llrs, size_t count, uint8_t* received) const
{
    // No size is at or above NaN, so a missing cell is never reached.
    std::array<float, (1 << (max_soft_bits - 1)) - 1> edges{};
    for (size_t i = 0; i < edges.size(); ++i) {
        edges[i] = i + 1 < cells.size() ? static_cast<float>(cells[i + 1].edge) : NAN;
    }
    for (size_t i = 0; i < count; ++i) {
        int symbol = llrs[i] > 0;
        for (const float edge : edges) {
            symbol += 2 * (std::abs(llrs[i]) >= edge);
        }
        received[i] = static_cast<uint8_t>(symbol);
    }
}

} // namespace gr::posterior::detail
