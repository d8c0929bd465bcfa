// SPDX-License-Identifier: GPL-3.0-or-later

#include "modem/carrier.h"
#include "modem/ramp_filter.h"
#include <algorithm>
#include <cmath>

namespace gr::posterior::modem {

namespace {

constexpr size_t segment = 32; //!< symbols that share a phase measurement

// Allows for phase noise of 0.014 radians a symbol, and for a drifting frequency.
constexpr ramp carrier_wander{ 2e-4 * segment, 2e-10 * segment* segment* segment };

//! The real parts of the symbols once the carrier is removed, for a signal of ±1.
std::vector<float> remove_carrier(const std::vector<gr_complex>& symbols,
                                  const acquisition& start)
{
    constexpr double middle = (segment - 1) / 2.0;
    const double noise = 1 / start.snr();
    const double variance = (noise / 2 + noise * noise / 4) / segment;
    ramp_filter phase(
        { start.phase + middle * start.frequency, segment * start.frequency },
        { 0.01 + 0.01 * noise, 1e-3 * (1 + noise) },
        carrier_wander);

    struct pass {
        double removed;
        ramp_filter corrected;
    };
    std::vector<pass> passes;
    std::vector<gr_complex> turned(symbols.size());
    const float scale = 1 / std::sqrt(start.signal);
    double level = segment; // of a segment's squares; follows fading
    for (size_t first = 0; first < symbols.size(); first += segment) {
        const size_t end = std::min(first + segment, symbols.size());
        const ramp guess = phase.state();
        const double frequency = guess.slope / segment;
        gr_complex turn(std::polar<double>(scale, middle * frequency - guess.value));
        const gr_complex step(std::polar(1.0, -frequency));
        gr_complex squares;
        for (size_t i = first; i < end; ++i, turn *= step) {
            turned[i] = symbols[i] * turn;
            squares += turned[i] * turned[i];
        }
        const double size = std::sqrt(std::norm(squares));
        phase.correct(squares.imag() / (2 * std::max({ level, size, 1e-3 })), variance);
        level += (size - level) / 32;
        passes.push_back({ guess.value, phase });
        phase.step();
    }

    std::vector<float> real(symbols.size());
    ramp best = phase.state();
    for (size_t index = passes.size(); index-- > 0;) {
        best = passes[index].corrected.smoothed(best);
        const gr_complex turn(std::polar(1.0, passes[index].removed - best.value));
        const size_t end = std::min((index + 1) * segment, symbols.size());
        for (size_t i = index * segment; i < end; ++i)
            real[i] = turned[i].real() * turn.real() - turned[i].imag() * turn.imag();
    }
    return real;
}

//! Which slots are upside down: the likeliest path, if the sign seldom changes.
std::vector<bool> inverted_slots(const std::vector<float>& pilot_llrs)
{
    constexpr float change_cost = 14; // in nats, as are the pilots
    constexpr float most_trust = 4;   // in one pilot, which interference may have hit

    // How much likelier the best path that ends upright is than the best inverted one.
    std::vector<float> lead(pilot_llrs.size());
    float upright = change_cost;
    for (size_t i = 0; i < lead.size(); ++i) {
        upright = std::clamp(upright, -change_cost, change_cost) +
                  std::clamp(pilot_llrs[i], -most_trust, most_trust);
        lead[i] = upright;
    }
    std::vector<bool> inverted(lead.size());
    bool state = upright < 0;
    for (size_t i = lead.size(); i-- > 0;) {
        if (std::abs(lead[i]) > change_cost)
            state = lead[i] < 0;
        inverted[i] = state;
    }
    return inverted;
}

//! Whether over an eighth of the frame has pilots that chance would explain.
bool has_faded(const std::vector<float>& pilots)
{
    constexpr size_t stretch = 64;
    constexpr float deviations = 2.5;
    const size_t stretches = pilots.size() / stretch;
    size_t lost = 0;
    for (size_t i = 0; i < stretches; ++i) {
        float sum = 0;
        float energy = 0;
        // Counted from the end, which is the part that a cut takes.
        for (size_t j = i * stretch; j < (i + 1) * stretch; ++j) {
            const float pilot = pilots[pilots.size() - 1 - j];
            sum += pilot;
            energy += pilot * pilot;
        }
        lost += !(sum > deviations * std::sqrt(energy));
    }
    return 8 * lost > stretches;
}

} // namespace

soft_body demodulate(const std::vector<gr_complex>& symbols, const acquisition& start)
{
    std::vector<float> real = remove_carrier(symbols, start);
    float* body = real.data() + preamble_length;
    const size_t count = real.size() - preamble_length;
    scramble(body, count);

    const auto to_llr = static_cast<float>(4 * start.snr());
    std::vector<float> pilots;
    for (size_t i = 0; i < count; i += pilot_period)
        pilots.push_back(to_llr * body[i]);
    const std::vector<bool> inverted = inverted_slots(pilots);

    soft_body result;
    result.llrs.resize(count - pilots.size());
    float* out = result.llrs.data();
    for (size_t slot = 0; slot < pilots.size(); ++slot) {
        const float sign = inverted[slot] ? -1 : 1;
        pilots[slot] *= sign;
        const size_t end = std::min((slot + 1) * pilot_period, count);
        for (size_t i = slot * pilot_period + 1; i < end; ++i)
            *out++ = sign * to_llr * body[i];
    }
    result.faded = has_faded(pilots);
    return result;
}

} // namespace gr::posterior::modem
