// SPDX-License-Identifier: GPL-3.0-or-later

#include "modem/waveform/fading.h"
#include "modem/waveform/energy.h"
#include <cmath>
#include <functional>
#include <numeric>

namespace gr::posterior::modem {

namespace {

class moving_sums
{
public:
    explicit moving_sums(const std::vector<float>& values) : d_before(values.size() + 1)
    {
        std::inclusive_scan(
            values.begin(), values.end(), d_before.begin() + 1, std::plus<>(), 0.0);
    }

    struct window {
        double sum;
        double count;
    };

    //! The values within `reach` of one, itself included.
    window around(size_t centre, size_t reach) const
    {
        const size_t first = centre - std::min(centre, reach);
        const size_t end = std::min(centre + reach + 1, d_before.size() - 1);
        return { d_before[end] - d_before[first], static_cast<double>(end - first) };
    }

private:
    std::vector<double> d_before;
};

//! The reach whose neighbours predict best, or the number of powers if they are steady.
size_t best_reach(const std::vector<float>& powers)
{
    // The root of a measured power scatters about equally at any level of the signal.
    std::vector<float> roots(powers.size());
    std::transform(powers.begin(), powers.end(), roots.begin(), [](float power) {
        return std::sqrt(power);
    });
    const moving_sums sums(roots);
    const auto prediction_error = [&](size_t reach) {
        double total = 0;
        for (size_t i = 0; i < roots.size(); ++i) {
            const auto [sum, count] = sums.around(i, reach);
            const double error = roots[i] - (sum - roots[i]) / (count - 1);
            total += error * error;
        }
        return total;
    };

    // By chance, a window beats the overall mean by a few segments' worth of error.
    constexpr double by_chance = 10;
    constexpr size_t longest_reach = 256;
    size_t best = powers.size();
    double least = prediction_error(best) / (1 + by_chance / powers.size());
    for (size_t reach = 1; 2 * reach < powers.size() && reach <= longest_reach;
         reach *= 2) {
        if (const double error = prediction_error(reach); error < least) {
            least = error;
            best = reach;
        }
    }
    return best;
}

} // namespace

std::vector<float> segment_powers(const std::vector<gr_complex>& symbols)
{
    std::vector<float> powers;
    for (size_t first = 0; first < symbols.size(); first += segment) {
        powers.push_back(
            mean_power(&symbols[first], std::min(segment, symbols.size() - first)));
    }
    return powers;
}

std::optional<size_t> smooth_powers(std::vector<float>& powers)
{
    const size_t reach = powers.size() > 2 ? best_reach(powers) : powers.size();
    const bool changes = reach < powers.size();
    const moving_sums sums(powers);
    for (size_t i = 0; i < powers.size(); ++i) {
        // Beside a sudden change, the mean is further from a segment than chance allows.
        constexpr float furthest = 2.5;
        const auto [sum, count] = sums.around(i, reach);
        const auto mean = static_cast<float>(sum / count);
        powers[i] =
            changes ? std::clamp(mean, powers[i] / furthest, powers[i] * furthest) : mean;
    }
    return changes ? std::optional(2 * reach + 1) : std::nullopt;
}

} // namespace gr::posterior::modem
