// SPDX-License-Identifier: GPL-3.0-or-later

#include "modem/waveform/carrier.h"
#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <numeric>

namespace gr::posterior::modem {

namespace {

constexpr double middle = (segment - 1) / 2.0;

// Allows for phase noise of 0.014 radians a symbol, and for a drifting frequency.
constexpr ramp carrier_wander{ 2e-4 * segment, 2e-10 * segment* segment* segment };

//! Without the standard operator's care for infinities, which keeps loops scalar.
gr_complex times(gr_complex a, gr_complex b)
{
    return { a.real() * b.real() - a.imag() * b.imag(),
             a.real() * b.imag() + a.imag() * b.real() };
}

void rotate(gr_complex* symbols, size_t count, ramp phase, double scale)
{
    const double frequency = phase.slope / segment;
    gr_complex turn(std::polar(scale, phase.value - middle * frequency));
    const gr_complex step(std::polar(1.0, frequency));
    for (size_t i = 0; i < count; ++i, turn = times(turn, step)) {
        symbols[i] = times(symbols[i], turn);
    }
}

//! Of the phase that a segment's squares or fourth powers give, at N0/Es = `noise`.
double phase_variance(double noise, bool qpsk)
{
    const double excess = qpsk ? noise * (4.5 + noise * (6 + 1.5 * noise)) : noise / 2;
    return noise / 2 * (1 + excess) / segment;
}

//! For each segment, with the preamble's signal as the unit of power.
std::vector<signal_level> signal_levels(const std::vector<gr_complex>& symbols,
                                        const acquisition& start)
{
    std::vector<float> powers = segment_powers(symbols);
    for (float& power : powers) {
        power /= start.signal;
    }
    const double noise = start.noise / start.signal;
    std::vector<signal_level> result(powers.size(), { 1, start.snr() });
    if (smooth_powers(powers)) {
        std::transform(powers.begin(), powers.end(), result.begin(), [&](float power) {
            return signal_level::within(power, noise);
        });
    }
    return result;
}

//! Of the amplitude from one segment to the next. A fading gain moves as far across its
//! direction as along it, so this tells how fast its phase turns.
double mean_square_movement(const std::vector<signal_level>& levels)
{
    std::vector<double> squares(levels.size());
    for (size_t i = 1; i < levels.size(); ++i) {
        const double change = std::sqrt(levels[i].power) - std::sqrt(levels[i - 1].power);
        squares[i] = change * change;
    }
    // From the median, which a sudden change of gain does not move.
    constexpr double mean_over_median = 2.2;
    const auto median = squares.begin() + squares.size() / 2;
    std::nth_element(squares.begin(), median, squares.end());
    return mean_over_median * *median;
}

} // namespace

carrier_tracker::carrier_tracker(const acquisition& start)
    : d_phase(
          { start.phase + middle * start.frequency, segment * start.frequency },
          { 0.01 + 0.01 / start.snr(),
            1e-3 * (1 + 1 / start.snr()) + segment * segment * start.frequency_doubt },
          carrier_wander)
{
}

void carrier_tracker::take_off(gr_complex* symbols, size_t count, double scale) const
{
    rotate(symbols, count, { -d_phase.state().value, -d_phase.state().slope }, scale);
}

void carrier_tracker::put_on(gr_complex* symbols, size_t count) const
{
    rotate(symbols, count, d_phase.state(), 1);
}

void carrier_tracker::learn(const gr_complex* symbols,
                            const float* signs,
                            signal_level level)
{
    const gr_complex sum =
        std::inner_product(signs, signs + segment, symbols, gr_complex{});
    d_phase.correct(std::arg(sum), 1 / (2 * level.snr * segment));
}

void carrier_tracker::learn(const gr_complex* symbols,
                            size_t count,
                            bool qpsk,
                            signal_level level)
{
    const auto scale = static_cast<float>(1 / level.power);
    gr_complex sum;
    for (size_t i = 0; i < count; ++i) {
        const gr_complex square = scale * times(symbols[i], symbols[i]);
        sum += qpsk ? times(square, square) : square;
    }
    const double size = std::max<double>(segment, std::sqrt(std::norm(sum)));
    d_phase.correct(sum.imag() / ((qpsk ? 4 : 2) * size),
                    phase_variance(1 / level.snr, qpsk));
}

void carrier_tracker::allow_for_fading(double square_turn)
{
    // Such a turn keeps its direction for some segments, so the frequency moves too.
    const double turn = std::min(square_turn, 0.05);
    d_phase.set_wander(
        { carrier_wander.value + 3 * turn, carrier_wander.slope + 0.04 * turn });
}

double remove_carrier(std::vector<gr_complex>& symbols,
                      size_t bpsk_length,
                      const known_symbols& known,
                      const acquisition& start)
{
    struct pass {
        double removed;
        ramp_filter corrected;
    };
    std::vector<pass> passes;
    carrier_tracker tracker(start);
    const std::vector<signal_level> levels = signal_levels(symbols, start);
    const double movement = mean_square_movement(levels);
    for (const signal_level level : levels) {
        tracker.allow_for_fading(movement / level.power);
        const size_t first = passes.size() * segment;
        const size_t count = std::min(segment, symbols.size() - first);
        const double removed = tracker.phase().state().value;
        tracker.take_off(&symbols[first], count, 1 / std::sqrt(start.signal));
        if (first + segment <= known.size()) {
            tracker.learn(&symbols[first], &known[first], level);
        } else {
            tracker.learn(&symbols[first], count, first + count > bpsk_length, level);
        }
        passes.push_back({ removed, tracker.phase() });
        tracker.next_segment();
    }

    ramp best = tracker.phase().state();
    for (size_t index = passes.size(); index-- > 0;) {
        best = passes[index].corrected.smoothed(best);
        const gr_complex turn(std::polar(1.0, passes[index].removed - best.value));
        const size_t end = std::min((index + 1) * segment, symbols.size());
        for (size_t i = index * segment; i < end; ++i) {
            symbols[i] = times(symbols[i], turn);
        }
    }
    return tracker.phase().state().slope / segment;
}

} // namespace gr::posterior::modem
