// SPDX-License-Identifier: GPL-3.0-or-later

#include "modem/waveform/short_detector.h"
#include <algorithm>
#include <cmath>
#include <complex>

namespace gr::posterior::modem {

namespace {

// In noise the score is a unit exponential. A preamble scores about 35, 26 and 21 on the
// worst channel that its rate is meant for.
constexpr std::array<float, short_rates> thresholds{ 15, 11, 9 };

// Other BPSK scores more often than noise, for it has all its power in one phase.
// Measured in that phase, few of those reach this Es/N0.
constexpr float least_snr = 0.14;

constexpr size_t max_carriers = 3;

// In radians a symbol. The first costs a preamble's score 0.5 dB, and the second is how
// far a carrier is expected to be from where it was.
constexpr double same_carrier = 2 * M_PI * 0.003;
constexpr double carrier_deviation = 0.005;

gr_complex turn(double frequency, size_t symbols)
{
    return gr_complex(std::polar(1.0, -frequency * static_cast<double>(symbols)));
}

} // namespace

short_detector::short_detector()
    : d_fits{ preamble_fit(short_preamble(short_rate::one_half)),
              preamble_fit(short_preamble(short_rate::one_third)),
              preamble_fit(short_preamble(short_rate::one_quarter)) }
{
}

void short_detector::forget(double first_frequency, double last_frequency)
{
    const auto is_same = [&](const carrier& old) {
        return std::abs(old.frequency - first_frequency) < same_carrier ||
               std::abs(old.frequency - last_frequency) < same_carrier;
    };
    d_carriers.erase(std::remove_if(d_carriers.begin(), d_carriers.end(), is_same),
                     d_carriers.end());
}

void short_detector::remember(double first_frequency,
                              double last_frequency,
                              gr_complex dc)
{
    forget(first_frequency, last_frequency);
    carrier latest{ last_frequency, dc, {} };
    for (size_t i = 0; i < short_preamble_length; ++i) {
        const gr_complex rotation = turn(last_frequency, i);
        for (size_t rate = 0; rate < short_rates; ++rate) {
            latest.dc_gain[rate] +=
                short_preamble(static_cast<short_rate>(rate))[i] * rotation;
        }
    }
    d_carriers.insert(d_carriers.begin(), latest);
    d_carriers.resize(std::min(d_carriers.size(), max_carriers));
}

void short_detector::skip_to(int64_t position)
{
    d_position = std::max(d_position, position);
}

void short_detector::rewind(int64_t position)
{
    d_position = std::min(d_position, position);
}

bool short_detector::search(const front_end& samples,
                            int64_t limit,
                            std::vector<short_acquisition>& found)
{
    limit = std::min(limit, samples.end() - span - front_end::margin);
    if (d_carriers.empty() || limit <= d_position) {
        skip_to(limit);
        return false;
    }
    // With a neighbour on either side.
    const auto count = static_cast<int>(std::min<int64_t>(limit - d_position, batch - 2));
    score(samples.at(d_position - 1), count + 2);
    for (int i = 1; i <= count; ++i, ++d_position) {
        if (d_best[i] > 1 && d_best[i] > d_best[i - 1] && d_best[i] >= d_best[i + 1]) {
            if (const auto preamble = confirm(samples, d_position, d_choice[i])) {
                found.push_back(*preamble);
            }
        }
    }
    return true;
}

void short_detector::score(const gr_complex* first, int count)
{
    for (int i = 0; i < count + span; ++i) {
        d_input.re[i] = first[i].real();
        d_input.im[i] = first[i].imag();
    }
    sum_windows(count);
    std::fill_n(d_best.begin(), count, 0);
    for (size_t index = 0; index < d_carriers.size(); ++index) {
        correlate(index, count);
    }
    for (int i = 0; i < count; ++i) {
        d_best[i] /= d_energy[i];
    }
}

// By doubling: running sums would carry a strong signal's rounding errors into a weak
// one.
void short_detector::sum_windows(int count)
{
    int size = count + span;
    for (int i = 0; i < size; ++i) {
        d_mean.re[i] = d_input.re[i] / short_preamble_length;
        d_mean.im[i] = d_input.im[i] / short_preamble_length;
        d_energy[i] = d_input.re[i] * d_input.re[i] + d_input.im[i] * d_input.im[i];
    }
    for (int delay = 2; delay < span; delay *= 2) {
        size -= delay;
        for (float* sums : { d_mean.re.data(), d_mean.im.data(), d_energy.data() }) {
            for (int i = 0; i < size; ++i) {
                sums[i] += sums[i + delay];
            }
        }
    }
    for (int i = 0; i < count; ++i) {
        // Where there is only DC, or nothing, rounding errors must not score.
        const float dc = d_mean.re[i] * d_mean.re[i] + d_mean.im[i] * d_mean.im[i];
        d_energy[i] += 1e-5F * d_energy[i] + 1e-30F - short_preamble_length * dc;
    }
}

void short_detector::correlate(size_t index, int count)
{
    // Each round turns the correlations with A and B into those with A B and A -B.
    const carrier& on = d_carriers[index];
    const planar* a = &d_input;
    const planar* b = &d_input;
    int size = count + span;
    int delay = 2;
    for (size_t round = 0; delay < span / 2; ++round, delay *= 2) {
        planar& sum = d_pairs[round % 2 * 2];
        planar& difference = d_pairs[round % 2 * 2 + 1];
        size -= delay;
        join(*a, *b, delay, turn(on.frequency, delay / 2), size, sum, difference);
        a = &sum;
        b = &difference;
    }

    // The preambles are A B, A -B and B A.
    const gr_complex rotation = turn(on.frequency, delay / 2);
    const std::array<const planar*, short_rates> firsts{ a, a, b };
    const std::array<const planar*, short_rates> seconds{ b, b, a };
    for (size_t rate = 0; rate < short_rates; ++rate) {
        const planar& x = *firsts[rate];
        const planar& y = *seconds[rate];
        const gr_complex w = rate == 1 ? -rotation : rotation;
        const gr_complex g = on.dc_gain[rate];
        const float weight = 1 / thresholds[rate];
        const auto choice = static_cast<int>(index * short_rates + rate);
        std::array<float, batch> power;
        for (int i = 0; i < count; ++i) {
            const float re = x.re[i] + w.real() * y.re[i + delay] -
                             w.imag() * y.im[i + delay] - g.real() * d_mean.re[i] +
                             g.imag() * d_mean.im[i];
            const float im = x.im[i] + w.real() * y.im[i + delay] +
                             w.imag() * y.re[i + delay] - g.real() * d_mean.im[i] -
                             g.imag() * d_mean.re[i];
            power[i] = weight * (re * re + im * im);
        }
        for (int i = 0; i < count; ++i) {
            d_choice[i] += (power[i] > d_best[i]) * (choice - d_choice[i]);
            d_best[i] = std::max(d_best[i], power[i]);
        }
    }
}

void short_detector::join(const planar& __restrict a,
                          const planar& __restrict b,
                          int delay,
                          gr_complex rotation,
                          int count,
                          planar& __restrict sum,
                          planar& __restrict difference)
{
    for (int i = 0; i < count; ++i) {
        const float re =
            rotation.real() * b.re[i + delay] - rotation.imag() * b.im[i + delay];
        const float im =
            rotation.real() * b.im[i + delay] + rotation.imag() * b.re[i + delay];
        sum.re[i] = a.re[i] + re;
        sum.im[i] = a.im[i] + im;
        difference.re[i] = a.re[i] - re;
        difference.im[i] = a.im[i] - im;
    }
}

std::optional<short_acquisition>
short_detector::confirm(const front_end& samples, int64_t position, size_t choice)
{
    const carrier& on = d_carriers[choice / short_rates];
    preamble_fit& fit = d_fits[choice % short_rates];
    acquisition start;
    start.position = position;
    start.frequency = on.frequency;
    start.frequency_doubt = carrier_deviation * carrier_deviation;
    fit.wipe(samples, start);
    fit.refine_timing(samples, start);
    fit.measure(start);
    if (!std::isnormal(start.signal) || !(start.signal > least_snr * start.noise)) {
        return std::nullopt;
    }
    // The remembered DC rests on more symbols, but a change of gain may have moved it.
    if (std::norm(start.dc - on.dc) < 6 * start.noise / short_preamble_length) {
        start.dc = on.dc;
    }
    return short_acquisition{ start, static_cast<short_rate>(choice % short_rates) };
}

} // namespace gr::posterior::modem
