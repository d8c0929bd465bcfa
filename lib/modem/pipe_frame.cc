// SPDX-License-Identifier: GPL-3.0-or-later

#include "modem/pipe_frame.h"
#include "modem/frame/sequences.h"
#include "modem/waveform/polarity.h"
#include <algorithm>
#include <cmath>
#include <functional>
#include <iterator>
#include <numeric>

namespace gr::posterior::modem {

namespace {

constexpr size_t slot_bits = pilot_period - 1;

//! The frame as it was sent: positive for 0.
std::vector<float> upright(const float* llrs, size_t count, const sync_word& sync)
{
    const float sign = sync.inverted ? 1 : -1;
    std::vector<float> values(count);
    for (size_t i = 0; i + 1 < count; i += 2) {
        values[i] = sign * (sync.turned ? -llrs[i + 1] : llrs[i]);
        values[i + 1] = sign * (sync.turned ? llrs[i] : llrs[i + 1]);
    }
    return values;
}

float sign_of(float value) { return static_cast<float>((value > 0) - (value < 0)); }

//! An erasure is half an error.
double error_rate(const std::vector<float>& known)
{
    double agreement = 0;
    for (const float value : known) {
        agreement += sign_of(value);
    }
    return (1 - agreement / static_cast<double>(known.size())) / 2;
}

//! How many pilots lie in stretches that chance explains far better than `crossover`.
//! This is Page's cumulative sum.
size_t missing_pilots(const std::vector<float>& pilots, double crossover)
{
    constexpr double proof = 12; // nats
    const double if_right = std::log(0.5 / (1 - crossover));
    const double if_wrong = std::log(0.5 / crossover);
    size_t missing = 0;
    for (size_t next = 0; next < pilots.size();) {
        const size_t first = next;
        size_t end = first;
        double sum = 0;
        double peak = 0;
        do {
            sum += pilots[next++] > 0 ? if_right : if_wrong;
            if (sum > peak) {
                peak = sum;
                end = next;
            }
        } while (sum > std::max(peak - proof, 0.0) && next < pilots.size());
        missing += peak > proof ? end - first : 0;
    }
    return missing;
}

} // namespace

pipe_frame::pipe_frame(const float* llrs,
                       const sync_word& sync,
                       const symbol_layout& shape,
                       size_t trailer)
    // A clean preamble is no promise for the rest.
    : d_expected_crossover(
          std::max(static_cast<double>(sync.errors) / preamble_length, 0.05))
{
    std::vector<float> frame = upright(llrs, shape.length(), sync);
    std::transform(preamble().begin(),
                   preamble().end(),
                   frame.begin(),
                   std::back_inserter(d_preamble),
                   std::multiplies());
    float* body = &frame[preamble_length];
    const size_t count = frame.size() - preamble_length;
    scramble(body, count);
    d_values.reserve(shape.bits);
    for (size_t i = 0; i < count; ++i) {
        (i % pilot_period == 0 ? d_pilots : d_values).push_back(body[i]);
    }

    d_trailer_start = d_values.size() - trailer;
    correct_polarity();
}

void pipe_frame::correct_polarity()
{
    constexpr double change_cost = 14; // nats
    const double trust = std::log(1 / d_expected_crossover - 1);

    // Each bit of the trailer is one more pilot.
    const size_t slots = (d_trailer_start + slot_bits - 1) / slot_bits;
    std::vector<pilot> evidence;
    for (size_t slot = 0; slot < slots; ++slot) {
        evidence.push_back({ trust * sign_of(d_pilots[slot]), change_cost });
    }
    for (size_t i = d_trailer_start; i < d_values.size(); ++i) {
        evidence.push_back({ trust * sign_of(d_values[i]), change_cost });
    }
    const polarity signs(evidence);

    for (size_t slot = 0; slot < d_pilots.size(); ++slot) {
        // What is left of a sure LLR is that of the polarity itself.
        float llr = 30;
        const double place = std::min<double>(static_cast<double>(slot) + 0.5, slots);
        signs.apply(place, &llr, &llr + 1);
        d_doubts.push_back(2 / (1 + std::exp(std::abs(llr))));
        if (llr < 0) {
            d_pilots[slot] = -d_pilots[slot];
            const size_t end = std::min((slot + 1) * slot_bits, d_values.size());
            for (size_t i = slot * slot_bits; i < end; ++i) {
                d_values[i] = -d_values[i];
            }
        }
    }
}

std::vector<float> pipe_frame::limited_values(size_t count) const
{
    constexpr double limit = 4; // times the median: Gaussian noise seldom gets there
    std::vector<float> values(d_values.begin(), d_values.begin() + count);
    std::vector<float> sizes;
    for (const float value : values) {
        if (value != 0) {
            sizes.push_back(std::abs(value));
        }
    }
    if (sizes.empty()) {
        return values;
    }
    const auto median = sizes.begin() + sizes.size() / 2;
    std::nth_element(sizes.begin(), median, sizes.end());
    for (float& value : values) {
        value = static_cast<float>(std::clamp(double{ value } / *median, -limit, limit));
    }
    return values;
}

// The limit is 3.7 standard deviations from both a crossover of 0.2 and chance.
bool pipe_frame::ends_in_place() const
{
    return error_rate({ d_values.begin() + d_trailer_start, d_values.end() }) < 0.34;
}

size_t pipe_frame::ruined_bits(size_t first) const
{
    const size_t slot = first / slot_bits;
    const size_t missing =
        missing_pilots({ d_pilots.begin() + slot, d_pilots.end() }, d_expected_crossover);
    const double doubtful = std::accumulate(d_doubts.begin() + slot, d_doubts.end(), 0.0);
    return slot_bits * missing + static_cast<size_t>(slot_bits * doubtful);
}

double pipe_frame::crossover() const { return error_rate(known_values()); }

// A true LLR in Gaussian noise has a variance of twice its mean.
double pipe_frame::llr_scale() const
{
    const std::vector<float> known = known_values();
    double sum = 0;
    for (const float value : known) {
        sum += value;
    }
    const double mean = sum / static_cast<double>(known.size());
    double squares = 0;
    for (const float value : known) {
        squares += (value - mean) * (value - mean);
    }
    return squares > 0 ? 2 * sum / squares : 0;
}

std::vector<float> pipe_frame::known_values() const
{
    std::vector<float> known = d_preamble;
    known.insert(known.end(), d_pilots.begin(), d_pilots.end());
    known.insert(known.end(), d_values.begin() + d_trailer_start, d_values.end());
    return known;
}

} // namespace gr::posterior::modem
