// SPDX-License-Identifier: GPL-3.0-or-later

#include "code/echo/planners/sparse/confirmation.h"
#include "code/channel/channel_model.h"
#include <algorithm>
#include <cmath>
#include <cstddef>

namespace gr::posterior::detail {
namespace {

//! The likely sums of the signed weights of a block of some length.
struct sum_spread {
    int length;
    int highest;
    std::vector<double> chance; //!< of `highest`, and of each sum below it
};

//! Between the sums that a block can have: a wrong hard decision takes 2 off.
int sum_spacing(const channel_model& channel) { return channel.is_soft() ? 1 : 2; }

//! Those of every short length, and of longer ones a few percent apart.
std::vector<sum_spread> spreads_up_to(int longest, const channel_model& channel)
{
    const int top = channel.cells.back().weight;
    const int spacing = sum_spacing(channel);
    std::vector<double> of_symbol(2 * top / spacing + 1);
    for (const auto& cell : channel.cells) {
        of_symbol[(top - cell.weight) / spacing] += cell.right;
        of_symbol[(top + cell.weight) / spacing] += cell.wrong;
    }

    std::vector<sum_spread> spreads;
    std::vector<double> chance{ 1 };
    for (int length = 1, wanted = 1; length <= longest; ++length) {
        chance.resize(chance.size() + of_symbol.size() - 1);
        for (size_t z = chance.size(); z-- > 0;) {
            double next = 0;
            for (size_t i = 0; i < of_symbol.size() && i <= z; ++i) {
                next += chance[z - i] * of_symbol[i];
            }
            chance[z] = next < 1e-100 ? 0 : next;
        }
        if (length == wanted) {
            const auto likely = [](double x) { return x > 1e-5; };
            const auto first = std::find_if(chance.begin(), chance.end(), likely);
            const auto last = std::find_if(chance.rbegin(), chance.rend(), likely).base();
            spreads.push_back(
                { length,
                  top * length - spacing * static_cast<int>(first - chance.begin()),
                  { first, last } });
            wanted += 1 + length / 24;
        }
    }
    return spreads;
}

} // namespace

confirmation::confirmation(const model& code, double price)
{
    const channel_model& channel = code.channel;

    // A weight of 1 moves the walk by `stride` states, which are at most 0.5 bit apart.
    double ratio = channel.class_odds;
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
    const double drift =
        stride * channel.mean_weight; // states a symbol, for a true leader
    const int cap =
        std::min(code.longest_block(), static_cast<int>(2 * last / drift) + 8);
    const auto spreads = spreads_up_to(cap, channel);
    const int spacing = sum_spacing(channel);

    // States past `last` belong to a leader that has fallen back among its rivals.
    const int states = last + cap * stride * channel.cells.back().weight + 1;
    std::vector<double> leads(states);
    std::vector<double> unresolved(states);
    std::vector<double> cost(states);
    double odds = d_odds.front() / std::sqrt(ratio);
    for (int i = 1; i < states; ++i) {
        odds = std::min(odds * ratio, 1e30);
        leads[i] = 1 / (1 + odds);
        unresolved[i] = (1 - bsc_capacity(leads[i])) / (2 * channel.capacity);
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
            for (const auto& [length, highest, chance] : spreads) {
                double expected = length + price;
                for (size_t z = 0; z < chance.size() && expected < least; ++z) {
                    const int move = (highest - spacing * static_cast<int>(z)) * stride;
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
