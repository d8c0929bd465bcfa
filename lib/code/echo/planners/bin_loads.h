// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_ECHO_PLANNERS_BIN_LOADS_H
#define INCLUDED_POSTERIOR_CODE_ECHO_PLANNERS_BIN_LOADS_H

#include "code/echo/planners/planner.h"
#include "code/echo/posterior/count.h"
#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <vector>

namespace gr::posterior::detail {

/*!
 * \brief Puts candidates, class by class, each into the bin with the least load.
 *
 * Bins of equal load are kept as runs, and a class splits at most one of them. Loads
 * are kept relative to the level filled so far, so that rounding errors scale with the
 * differences between bins and not with their contents.
 */
template <class Count>
class bin_loads
{
public:
    //! Starts \p block afresh, with 2^length empty bins.
    void begin(plan<Count>& block, int length)
    {
        block.begin(length);
        d_bins = uint64_t{ 1 } << length;
        d_runs.assign(1, { 0, d_bins, 0.0, 0 });
    }

    //! Places the \p members of class \p class_index, each of \p likelihood.
    void add_class(plan<Count>& block,
                   int class_index,
                   const Count& members,
                   double likelihood)
    {
        // Picture floors one likelihood apart. The class fills them from the bottom, and
        // a run joins in at the floor that its load lies on.
        Count left = members;
        Count floor = 0;
        uint64_t width = 0;
        size_t joined = 0;
        for (const double reach = to_double(members); joined < d_runs.size(); ++joined) {
            auto& bins = d_runs[joined];
            const double height = bins.load / likelihood;
            if (height > reach) {
                break;
            }
            bins.floor = from_double<Count>(height);
            if (bins.floor != floor && bins.floor - floor > divide(left, width)) {
                break;
            }
            left -= (bins.floor - floor) * width;
            floor = bins.floor;
            width += bins.size;
        }
        const Count whole_floors = divide(left, width);
        floor += whole_floors;
        for (size_t i = 0; i < d_runs.size(); ++i) {
            d_runs[i].load -=
                to_double(i < joined ? d_runs[i].floor : floor) * likelihood;
        }

        // The last floor is not filled: it takes the bins that lie lowest.
        auto extra = static_cast<uint64_t>(left - whole_floors * width);
        sort_runs(joined);
        for (size_t i = 0; i < joined; ++i) {
            const run bins = d_runs[i];
            const uint64_t raised = std::min(extra, bins.size);
            const uint64_t middle = bins.first + raised;
            block.add_bins(class_index, bins.first, middle, floor - bins.floor + 1);
            block.add_bins(
                class_index, middle, bins.first + bins.size, floor - bins.floor);
            extra -= raised;
            if (raised > 0) {
                d_runs[i].size = raised;
                d_runs[i].load += likelihood;
                if (raised < bins.size) {
                    d_runs.push_back({ middle, bins.size - raised, bins.load, 0 });
                }
            }
        }
        sort_runs(d_runs.size());
        const double lowest = d_runs.front().load;
        for (auto& bins : d_runs) {
            bins.load -= lowest;
        }
    }

    //! How far the highest load is above the lowest.
    double spread() const { return d_runs.back().load; }

    //! How far the mean load is above the lowest.
    double mean() const
    {
        double sum = 0;
        for (const auto& bins : d_runs) {
            sum += to_double(bins.size) * bins.load;
        }
        return sum / to_double(d_bins);
    }

private:
    struct run {
        uint64_t first;
        uint64_t size;
        double load;
        Count floor; //!< scratch of add_class()
    };

    void sort_runs(size_t how_many)
    {
        // The order is total, so it does not depend on the library's sort.
        std::sort(
            d_runs.begin(), d_runs.begin() + how_many, [](const run& a, const run& b) {
                return a.load < b.load || (a.load == b.load && a.first < b.first);
            });
    }

    uint64_t d_bins = 0;
    std::vector<run> d_runs; //!< by rising load; the lowest is 0
};

} // namespace gr::posterior::detail

#endif
