// SPDX-License-Identifier: GPL-3.0-or-later

#include "modem/waveform/polarity.h"
#include <algorithm>
#include <cmath>
#include <cstddef>

namespace gr::posterior::modem {

namespace {

// In nats.
constexpr double most_trust = 4;  //!< in one pilot, which interference may have hit
constexpr double least_cost = 2;  //!< of a change, as in a deep fade
constexpr double most_cost = 14;  //!< as for a jump in phase
constexpr double convincing = 20; //!< more than one such jump

double probability_against(double nats) { return 1 / (1 + std::exp(nats)); }

//! The probability that exactly one of two independent things happens.
double one_of(double p, double q) { return p * (1 - q) + q * (1 - p); }

//! The probability of a thing, from two independent opinions on it.
double combined(double p, double q) { return p * q / (1 - one_of(p, q)); }

} // namespace

polarity::polarity(const std::vector<pilot>& pilots) : d_inverted(pilots.size() + 1)
{
    std::vector<double> heard(pilots.size());
    std::vector<double> change(pilots.size());
    d_inverted[0] = probability_against(most_cost);
    for (size_t i = 0; i < pilots.size(); ++i) {
        heard[i] =
            probability_against(std::clamp(pilots[i].llr, -most_trust, most_trust));
        change[i] =
            probability_against(std::clamp(pilots[i].change_cost, least_cost, most_cost));
        // Page's cumulative sum: the most that any run of last pilots says for chance.
        const double agreement = 1 - one_of(d_inverted[i], heard[i]);
        d_evidence_of_chance =
            std::max(d_evidence_of_chance - std::log(2 * agreement), 0.0);
        d_inverted[i + 1] = one_of(combined(d_inverted[i], heard[i]), change[i]);
    }

    double from_later = 0.5;
    for (size_t i = pilots.size(); i-- > 0;) {
        from_later = combined(one_of(from_later, change[i]), heard[i]);
        d_inverted[i] = combined(d_inverted[i], from_later);
    }
}

void polarity::apply(double place, float* first, const float* end) const
{
    const auto index = static_cast<size_t>(place);
    const double share = place - static_cast<double>(index);
    const double inverted =
        (1 - share) * d_inverted[index] + share * d_inverted[index + 1];
    const float sign = inverted > 0.5 ? -1 : 1;
    const auto wrong = static_cast<float>(std::min(inverted, 1 - inverted));
    if (wrong < 1e-4F) {
        std::transform<const float*>(
            first, end, first, [&](float x) { return sign * x; });
        return;
    }
    std::transform<const float*>(first, end, first, [&](float llr) {
        const float odds = std::exp(-std::abs(llr));
        const float size =
            std::log((1 - wrong + wrong * odds) / (wrong + (1 - wrong) * odds));
        return sign * std::copysign(size, llr);
    });
}

bool polarity::ends_at_random() const { return d_evidence_of_chance > convincing; }

} // namespace gr::posterior::modem
