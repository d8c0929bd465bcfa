// SPDX-License-Identifier: GPL-3.0-or-later

#include "code/channel/quantiser.h"
#include "code/portable_math.h"
#include <cmath>

namespace gr::posterior::detail {
namespace {

using cell = quantiser::cell;

//! Where \p is_past turns true between \p low and \p high, to 13 digits of that range.
template <class Predicate>
double bisect(double low, double high, Predicate is_past)
{
    for (int i = 0; i < 44; ++i) {
        const double middle = (low + high) / 2;
        (is_past(middle) ? high : low) = middle;
    }
    return high;
}

//! The LLRs of BPSK in Gaussian noise.
class llr_distribution
{
public:
    explicit llr_distribution(double p)
        : d_mean(mean_llr(p)), d_deviation(std::sqrt(2 * d_mean))
    {
    }

    //! The cell from \p edge up to the edge of \p above, which holds all that is larger.
    cell between(int weight, double edge, const cell& above) const
    {
        return { weight,
                 edge,
                 normal_tail((edge - d_mean) / d_deviation) - above.right,
                 normal_tail((edge + d_mean) / d_deviation) - above.wrong };
    }

    cell beyond(int weight, double edge) const { return between(weight, edge, {}); }

private:
    double d_mean;
    double d_deviation;
};

double llr_bits(const cell& c) { return portable_log2(c.right / c.wrong); }

//! Weights 1 and 4. The two conditions on the cells' LLRs fix the step and the edge.
std::vector<cell> two_cells(const llr_distribution& llrs, double hard_llr)
{
    const auto split_at = [&](double edge) {
        const cell strong = llrs.beyond(4, edge);
        return std::vector<cell>{ llrs.between(1, 0, strong), strong };
    };
    return split_at(bisect(0, 2 * hard_llr, [&](double edge) {
        const auto cells = split_at(edge);
        return 4 * llr_bits(cells[0]) > llr_bits(cells[1]);
    }));
}

//! Weights 0, 1, 2 and 4 under a given top edge; empty if no lower edges fit it.
std::vector<cell> four_cells(const llr_distribution& llrs, double top_edge)
{
    std::vector<cell> cells(4);
    cells[3] = llrs.beyond(4, top_edge);
    const double step = llr_bits(cells[3]) / 4;
    for (int weight = 2; weight > 0; --weight) {
        const cell above = llrs.beyond(0, cells[weight + 1].edge);
        const double odds = portable_exp2(weight * step);
        const auto is_too_sure = [&](double edge) {
            const cell c = llrs.between(weight, edge, above);
            return c.right > odds * c.wrong;
        };
        // A cell's LLR lies between its edges.
        const double wanted = weight * step * ln2;
        if (wanted >= above.edge || is_too_sure(0)) {
            return {};
        }
        cells[weight] = llrs.between(weight, bisect(0, wanted, is_too_sure), above);
    }
    cells[0] = llrs.between(0, 0, llrs.beyond(0, cells[1].edge));
    cells[0].right = cells[0].wrong = (cells[0].right + cells[0].wrong) / 2;
    return cells;
}

//! Three conditions leave the top edge free. Capacity is flat in it, so a grid will do.
std::vector<cell> best_four_cells(const llr_distribution& llrs, double hard_llr)
{
    std::vector<cell> best;
    for (int percent = 80; percent <= 180; percent += 2) {
        const auto cells = four_cells(llrs, hard_llr * percent / 100);
        if (!cells.empty() &&
            (best.empty() || equivocation(cells) < equivocation(best))) {
            best = cells;
        }
    }
    return best;
}

} // namespace

double equivocation(const std::vector<quantiser::cell>& cells)
{
    double sum = 0;
    for (const cell& c : cells) {
        const double both = c.right + c.wrong;
        sum += c.right * portable_log2(both / c.right) +
               c.wrong * portable_log2(both / c.wrong);
    }
    return sum;
}

double mean_llr(double p)
{
    const double amplitude = bisect(0, 8, [p](double x) { return normal_tail(x) < p; });
    return 2 * amplitude * amplitude;
}

quantiser::quantiser(double p, int soft_bits)
    : cells{ { 1, 0, 1 - p, p } }, step(llr_bits(cells[0]))
{
    if (soft_bits > 1) {
        const auto derive = soft_bits == 2 ? two_cells : best_four_cells;
        cells = derive(llr_distribution(p), step * ln2);
        step = llr_bits(cells.back()) / cells.back().weight;
    }
}

} // namespace gr::posterior::detail
