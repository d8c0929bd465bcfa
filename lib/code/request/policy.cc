// SPDX-License-Identifier: GPL-3.0-or-later

#include "code/request/policy.h"
#include "code/portable_math.h"
#include <algorithm>
#include <cstddef>
#include <numeric>

namespace gr::posterior::detail::request {
namespace {

double portable_log(double x) { return ln2 * portable_log2(x); }

//! The level whose size is nearest on a logarithmic scale, or 0 below half of the least.
int nearest_level(const schedule& agreed, double size)
{
    int level = 2 * size > agreed.sizes[1];
    while (level > 0 && level < schedule::max_level &&
           size * size > 1.0 * agreed.sizes[level] * agreed.sizes[level + 1]) {
        ++level;
    }
    return level;
}

} // namespace

double evidence_needed(double probability, bool refused)
{
    // Each limit only keeps the logarithm finite.
    const double doubt = -portable_log(std::max(probability, 1e-300));
    const double rivals = std::max(1 - probability, 1e-15);
    return refused ? std::max(doubt, -doubt - portable_log(rivals)) : doubt;
}

void choose_levels(const schedule& agreed,
                   double evidence,
                   const std::vector<double>& doubts,
                   const llr_sums& heard,
                   bytes& levels)
{
    // A symbol shrinks the rivals as the cutoff rate says. Asking for a little less than
    // the doubt, and a margin, wastes the fewest symbols for its rounds. The margin is
    // one nat, and more for a message that is long enough to have several rivals at once.
    constexpr double share_of_doubt = 0.83;
    const double margin = std::max(1.0, agreed.positions / 104.0);
    const double nats_per_symbol =
        portable_log(2 / (1 + heard.bhattacharyya / heard.symbols));
    const double symbols = agreed.boldness * (share_of_doubt * evidence + margin) /
                           std::max(nats_per_symbol, 1e-9);

    const double total = std::accumulate(doubts.begin(), doubts.end(), 1e-300);
    levels.resize(agreed.windows.size());
    size_t worst = 0;
    double worst_doubt = 0;
    auto begin = doubts.begin();
    for (size_t w = 0; w < levels.size(); ++w) {
        const auto end = doubts.begin() + agreed.windows[w].end;
        const double doubt = std::accumulate(begin, end, 0.0);
        levels[w] = nearest_level(agreed, symbols * doubt / total);
        if (doubt > worst_doubt) {
            worst = w;
            worst_doubt = doubt;
        }
        begin = end;
    }
    levels[worst] = std::max<int>(levels[worst], 1);
}

} // namespace gr::posterior::detail::request
