// SPDX-License-Identifier: GPL-3.0-or-later

#include "channel.h"
#include <cmath>
#include <cstdint>
#include <sstream>

namespace gr::posterior::bench {
namespace {

std::string setting(const char* name, double value)
{
    std::ostringstream text;
    text << name << '=' << value;
    return text.str();
}

//! Its mean over the LLRs in favour of the true bits is what they leave unknown.
double equivocation(double llr) { return std::log2(1 + std::exp(-llr)); }

} // namespace

channel channel::binary_symmetric(double p) { return { setting("p", p), p, false }; }

channel channel::gaussian(double esn0)
{
    return { setting("esn0", esn0), testing::crossover_at(esn0), true };
}

channel channel::gaussian_qam16(double esn0)
{
    channel result{ "qam16/" + setting("esn0", esn0), 0, true, qam16(esn0) };
    const double capacity = result.capacity();
    double too_noisy = 0.5;
    while (too_noisy - result.p > 1e-6) {
        const channel bpsk{ "", (result.p + too_noisy) / 2, true };
        (bpsk.capacity() < capacity ? too_noisy : result.p) = bpsk.p;
    }
    return result;
}

std::vector<float> channel::carry(const bits& symbols, bit_source& noise) const
{
    if (qam) {
        return qam->carry(symbols, noise);
    }
    if (soft) {
        return noise.llrs(symbols, p);
    }
    const auto certainty = static_cast<float>(std::log((1 - p) / p));
    std::vector<float> llrs;
    for (const uint8_t symbol : noise.flip(symbols, p)) {
        llrs.push_back(symbol ? certainty : -certainty);
    }
    return llrs;
}

double channel::capacity() const
{
    if (qam) {
        return 1 - qam->mean_of(equivocation);
    }
    if (!soft) {
        return 1 + p * std::log2(p) + (1 - p) * std::log2(1 - p);
    }
    const double mean = detail::mean_llr(p);
    double unknown = 0;
    double total = 0;
    for (int i = -800; i <= 800; ++i) {
        const double deviations = i / 100.0;
        const double density = std::exp(-deviations * deviations / 2);
        const double llr = mean + std::sqrt(2 * mean) * deviations;
        unknown += density * equivocation(llr);
        total += density;
    }
    return 1 - unknown / total;
}

double channel::bhattacharyya() const
{
    if (qam) {
        return qam->mean_of([](double llr) { return std::exp(-llr / 2); });
    }
    return soft ? std::exp(-detail::mean_llr(p) / 4) : 2 * std::sqrt(p * (1 - p));
}

} // namespace gr::posterior::bench
