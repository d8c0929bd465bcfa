// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_TESTS_EVIDENCE_H
#define INCLUDED_POSTERIOR_MODEM_TESTS_EVIDENCE_H

#include "common/bit_packing.h"
#include "modem/demodulator.h"
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

// What LLRs are worth, judged by the bits that were sent.

namespace gr::posterior::testing {

//! The likelier value of each bit, one a byte.
inline bytes decisions(const modem::frame& arrived)
{
    bytes bits;
    for (const float llr : arrived.llrs) {
        bits.push_back(llr > 0);
    }
    return bits;
}

//! The LLRs of one frame, each with the sign that makes it positive if it is right.
using evidence = std::vector<double>;

inline evidence evidence_in(const modem::frame& arrived, const bytes& bits)
{
    evidence llrs;
    for (size_t i = 0; i < bits.size(); ++i) {
        llrs.push_back(bits[i] == 1 ? arrived.llrs.at(i) : -arrived.llrs.at(i));
    }
    return llrs;
}

//! The bits of information that such an LLR gives to one who believes it.
inline double information(double llr) { return 1 - std::log2(1 + std::exp(-llr)); }

//! Ideal LLRs are Gaussian, with a mean of 4 Es/N0 and a variance of twice that.
inline double bpsk_capacity(double esn0)
{
    const double mean = 4 * std::pow(10, esn0 / 10);
    constexpr double step = 0.01;
    double sum = 0;
    for (int i = -800; i <= 800; ++i) {
        const double z = i * step;
        sum += std::exp(-z * z / 2) * information(mean + z * std::sqrt(2 * mean));
    }
    return sum * step / std::sqrt(2 * M_PI);
}

struct moments {
    double count = 0;
    double sum = 0;
    double squares = 0;

    void add(double x)
    {
        ++count;
        sum += x;
        squares += x * x;
    }
    double mean() const { return sum / count; }
    double variance() const
    {
        return std::max(squares - sum * mean(), 0.0) / (count - 1);
    }
    double standard_error() const { return std::sqrt(variance() / count); }
};

inline double mean_information(const evidence& llrs)
{
    moments bits;
    for (const double llr : llrs) {
        bits.add(information(llr));
    }
    return bits.mean();
}

} // namespace gr::posterior::testing

#endif
