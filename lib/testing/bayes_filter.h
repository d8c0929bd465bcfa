// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_TESTING_BAYES_FILTER_H
#define INCLUDED_POSTERIOR_TESTING_BAYES_FILTER_H

#include "testing/trial.h"
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <numeric>
#include <vector>

namespace gr::posterior::testing {

//! The posterior over all 2^K messages, one number each, straight from Bayes' rule.
class bayes_filter
{
public:
    explicit bayes_filter(const code& c)
        : d_rho(size_t{ 1 } << c.k(), std::ldexp(1.0L, -c.k()))
    {
        for (const long double llr : c.reliabilities()) {
            d_wrong.push_back(c.soft_bits() == 1 ? c.p() : 1 / (1 + std::exp(llr)));
        }
    }

    //! The \p k bits of message number \p index.
    static bits message(size_t index, int k)
    {
        bits result(k);
        for (int i = 0; i < k; ++i) {
            result[i] = (index >> i) & 1;
        }
        return result;
    }

    //! Symbol \p j was received as \p symbol, where message i would send labels[i].
    void observe(const std::vector<bits>& labels, size_t j, uint8_t symbol)
    {
        const long double wrong = d_wrong.at(symbol >> 1);
        long double total = 0;
        for (size_t i = 0; i < d_rho.size(); ++i) {
            total += d_rho[i] *= labels[i][j] == (symbol & 1) ? 1 - wrong : wrong;
        }
        for (auto& rho : d_rho) {
            rho /= total;
        }
    }

    //! The posterior of the first \p k bits alone.
    bayes_filter of_prefix(int k) const
    {
        bayes_filter prefix = *this;
        prefix.d_rho.assign(size_t{ 1 } << k, 0);
        for (size_t i = 0; i < d_rho.size(); ++i) {
            prefix.d_rho[i % prefix.d_rho.size()] += d_rho[i];
        }
        return prefix;
    }

    const std::vector<long double>& rho() const { return d_rho; }

    size_t best() const
    {
        return std::max_element(d_rho.begin(), d_rho.end()) - d_rho.begin();
    }

    //! The posterior of the candidate at which the sorted sum reaches one half.
    long double median() const
    {
        auto sorted = d_rho;
        std::sort(sorted.rbegin(), sorted.rend());
        long double sum = 0;
        return *std::find_if(sorted.begin(), sorted.end(), [&](long double rho) {
            return (sum += rho) >= 0.5L;
        });
    }

private:
    std::vector<long double> d_wrong; //!< the chance of a wrong sign, by cell
    std::vector<long double> d_rho;
};

} // namespace gr::posterior::testing

#endif
