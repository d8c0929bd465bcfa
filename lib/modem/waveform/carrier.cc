// SPDX-License-Identifier: GPL-3.0-or-later

#include "modem/waveform/carrier.h"
#include "modem/waveform/ramp_filter.h"
#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <numeric>

namespace gr::posterior::modem {

namespace {

constexpr size_t segment = 32; //!< symbols that share a phase measurement

// Allows for phase noise of 0.014 radians a symbol, and for a drifting frequency.
constexpr ramp carrier_wander{ 2e-4 * segment, 2e-10 * segment* segment* segment };

//! Without the standard operator's care for infinities, which keeps loops scalar.
gr_complex times(gr_complex a, gr_complex b)
{
    return { a.real() * b.real() - a.imag() * b.imag(),
             a.real() * b.imag() + a.imag() * b.real() };
}

//! Of the phase that a segment's squares or fourth powers give, at N0/Es = `noise`.
double phase_variance(double noise, bool qpsk)
{
    const double excess = qpsk ? noise * (4.5 + noise * (6 + 1.5 * noise)) : noise / 2;
    return noise / 2 * (1 + excess) / segment;
}

} // namespace

double remove_carrier(std::vector<gr_complex>& symbols,
                      size_t bpsk_length,
                      const known_symbols& known,
                      const acquisition& start)
{
    constexpr double middle = (segment - 1) / 2.0;
    const double noise = 1 / start.snr();
    ramp_filter phase(
        { start.phase + middle * start.frequency, segment * start.frequency },
        { 0.01 + 0.01 * noise,
          1e-3 * (1 + noise) + segment * segment * start.frequency_doubt },
        carrier_wander);

    struct pass {
        double removed;
        ramp_filter corrected;
    };
    std::vector<pass> passes;
    const float scale = 1 / std::sqrt(start.signal);
    double level = segment; // of a segment's powers; follows fading
    for (size_t first = 0; first < symbols.size(); first += segment) {
        const size_t end = std::min(first + segment, symbols.size());
        const bool qpsk = end > bpsk_length;
        const ramp guess = phase.state();
        const double frequency = guess.slope / segment;
        gr_complex turn(std::polar<double>(scale, middle * frequency - guess.value));
        const gr_complex step(std::polar(1.0, -frequency));
        gr_complex powers;
        for (size_t i = first; i < end; ++i, turn = times(turn, step)) {
            symbols[i] = times(symbols[i], turn);
            const gr_complex square = times(symbols[i], symbols[i]);
            powers += qpsk ? times(square, square) : square;
        }
        if (end <= known.size()) {
            const gr_complex sum = std::inner_product(
                &known[first], known.data() + end, &symbols[first], gr_complex{});
            phase.correct(std::arg(sum), noise / 2 / segment);
        } else {
            const double size = std::sqrt(std::norm(powers));
            const double order = qpsk ? 4 : 2;
            phase.correct(powers.imag() / (order * std::max({ level, size, 1e-3 })),
                          phase_variance(noise, qpsk));
            level += (size - level) / 32;
        }
        passes.push_back({ guess.value, phase });
        phase.step();
    }

    ramp best = phase.state();
    for (size_t index = passes.size(); index-- > 0;) {
        best = passes[index].corrected.smoothed(best);
        const gr_complex turn(std::polar(1.0, passes[index].removed - best.value));
        const size_t end = std::min((index + 1) * segment, symbols.size());
        for (size_t i = index * segment; i < end; ++i) {
            symbols[i] = times(symbols[i], turn);
        }
    }
    return phase.state().slope / segment;
}

} // namespace gr::posterior::modem
