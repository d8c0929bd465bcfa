// SPDX-License-Identifier: GPL-3.0-or-later

#include "code/planners/sparse/confirmation.h"
#include <algorithm>
#include <cmath>

namespace gr::posterior::detail {
namespace {

//! The likely numbers of errors in a block of some length.
struct error_spread {
    int length;
    int fewest;
    std::vector<double> chance; //!< of `fewest` errors, and of each number after it
};

//! Those of every short length, and of longer ones a few percent apart.
std::vector<error_spread> spreads_up_to(int longest, double p)
{
    std::vector<error_spread> spreads;
    std::vector<double> chance{ 1 };
    for (int length = 1, wanted = 1; length <= longest; ++length) {
        chance.push_back(0);
        for (int z = length; z >= 0; --z) {
            const double next = chance[z] * (1 - p) + (z ? chance[z - 1] * p : 0);
            chance[z] = next < 1e-100 ? 0 : next;
        }
        if (length == wanted) {
            const auto likely = [](double x) { return x > 1e-5; };
            const auto first = std::find_if(chance.begin(), chance.end(), likely);
            spreads.push_back(
                { length,
                  static_cast<int>(first - chance.begin()),
                  { first, std::find_if_not(first, chance.end(), likely) } });
            wanted += 1 + length / 24;
        }
    }
    return spreads;
}

} // namespace

confirmation::confirmation(const model& code, double price)
{
    // A symbol moves the walk by `stride` states, which are at most 0.5 bit apart.
    double ratio = (1 - code.p) / code.p;
    int stride = 1;
    for (; ratio * ratio > 2; stride *= 2) {
        ratio = std::sqrt(ratio);
    }
    const double doubt = code.epsilon - code.tail_budget;
    d_odds.push_back(doubt / (1 - doubt));
    while (d_odds.back() < longest_odds) {
        d_odds.push_back(d_odds.back() * ratio);
    }
    const int last = static_cast<int>(d_odds.size()) - 1;
    const double drift = stride * (1 - 2 * code.p); // states a symbol, for a true leader
    const int cap =
        std::min(code.longest_block(), static_cast<int>(2 * last / drift) + 8);
    const auto spreads = spreads_up_to(cap, code.p);

    // States past `last` belong to a leader that has fallen back among its rivals.
    const int states = last + cap * stride + 1;
    std::vector<double> leads(states);
    std::vector<double> unresolved(states);
    std::vector<double> cost(states);
    double odds = d_odds.front() / std::sqrt(ratio);
    for (int i = 1; i < states; ++i) {
        odds = std::min(odds * ratio, 1e30);
        leads[i] = 1 / (1 + odds);
        unresolved[i] = (1 - model::capacity_of(leads[i])) / (2 * code.capacity);
        cost[i] = i / drift + price;
    }

    d_length.assign(last + 1, 1);
    for (int sweep = 0; sweep < 8; ++sweep) {
        // There the cost is taken as half the symbols that it takes to settle whether the
        // leader is right, plus a term in its posterior that joins the two regions up.
        const double if_right = (cost[last] - unresolved[last]) / leads[last];
        for (int i = last + 1; i < states; ++i) {
            cost[i] = unresolved[i] + if_right * leads[i];
        }
        for (int i = 1; i <= last; ++i) {
            double least = HUGE_VAL;
            for (const auto& [length, fewest, chance] : spreads) {
                double expected = length + price;
                for (size_t z = 0; z < chance.size() && expected < least; ++z) {
                    const int move =
                        (length - 2 * (fewest + static_cast<int>(z))) * stride;
                    expected +=
                        chance[z] * (leads[i] * cost[std::max(0, i - move)] +
                                     (1 - leads[i]) * cost[std::max(0, i + move)]);
                }
                if (expected < least) {
                    least = expected;
                    d_length[i] = length;
                }
            }
            cost[i] = least;
        }
    }
}

int confirmation::length(double odds) const
{
    return d_length[std::lower_bound(d_odds.begin(), d_odds.end() - 1, odds) -
                    d_odds.begin()];
}

} // namespace gr::posterior::detail
