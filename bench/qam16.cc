// SPDX-License-Identifier: GPL-3.0-or-later

#include "qam16.h"
#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>

namespace gr::posterior::bench {
namespace {

//! Two independent standard normal values, by the Box-Muller method.
std::complex<double> normal_pair(testing::bit_source& noise)
{
    const double radius = std::sqrt(-2 * std::log(1 - noise.uniform()));
    return std::polar(radius, 2 * M_PI * noise.uniform());
}

} // namespace

// Es is 10 units squared, and the variance on each axis is N0 / 2.
qam16::qam16(double esn0) : d_unit(std::sqrt(std::pow(10, esn0 / 10) / 5)) {}

std::array<double, 2> qam16::hear(bool sign, bool size, double noise) const
{
    const double heard = d_unit * (sign ? -1 : 1) * (size ? 3 : 1) + noise;
    const auto density = [&](int level) {
        return std::exp(-std::pow(heard - level * d_unit, 2) / 2);
    };
    const double far_left = density(-3);
    const double left = density(-1);
    const double right = density(1);
    const double far_right = density(3);
    return { std::log((far_left + left) / (right + far_right)),
             std::log((far_left + far_right) / (left + right)) };
}

std::vector<float> qam16::carry(const testing::bits& block,
                                testing::bit_source& noise) const
{
    const auto start = static_cast<size_t>(bits_per_symbol * noise.uniform());
    const size_t symbols = (start + block.size() + bits_per_symbol - 1) / bits_per_symbol;
    testing::bits sent = noise.draw(symbols * bits_per_symbol);
    std::copy(block.begin(), block.end(), sent.data() + start);

    std::vector<float> llrs;
    for (size_t i = 0; i < sent.size(); i += bits_per_symbol) {
        const auto added = normal_pair(noise);
        const auto in_phase = hear(sent[i], sent[i + 2], added.real());
        const auto quadrature = hear(sent[i + 1], sent[i + 3], added.imag());
        for (const double llr :
             { in_phase[0], quadrature[0], in_phase[1], quadrature[1] }) {
            llrs.push_back(static_cast<float>(llr));
        }
    }
    return { llrs.data() + start, llrs.data() + start + block.size() };
}

double qam16::mean_of(const std::function<double(double)>& f) const
{
    double sum = 0;
    double total = 0;
    for (int i = -800; i <= 800; ++i) {
        const double deviations = i / 100.0;
        const double density = std::exp(-deviations * deviations / 2);
        for (const bool size : { false, true }) {
            const auto llrs = hear(true, size, deviations);
            sum += density * (f(llrs[0]) + f(size ? llrs[1] : -llrs[1]));
            total += 2 * density;
        }
    }
    return sum / total;
}

} // namespace gr::posterior::bench
