// SPDX-License-Identifier: GPL-3.0-or-later

#include "modem/waveform/mapping.h"
#include "modem/frame/sequences.h"
#include <algorithm>
#include <cmath>
#include <cstdint>

namespace gr::posterior::modem {

namespace {

float sign_of(uint8_t bit) { return static_cast<float>(1 - 2 * (bit & 1)); }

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
        if (std::abs(lead[i]) > change_cost) {
            state = lead[i] < 0;
        }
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

void map_frame(const known_symbols& preamble,
               const bytes& bits,
               const symbol_layout& shape,
               gr_complex* symbols)
{
    gr_complex* body = std::copy(preamble.begin(), preamble.end(), symbols);
    const size_t count = shape.length() - shape.preamble_size;
    size_t next = 0;
    for (size_t i = 0; i < count; ++i) {
        if (i % pilot_period == 0) {
            body[i] = 1;
        } else if (next < shape.bpsk_bits) {
            body[i] = sign_of(bits[next++]);
        } else {
            const float first = sign_of(bits[next++]);
            const float second = sign_of(next < shape.bits ? bits[next++] : 0);
            body[i] = { (first + second) / 2, (first - second) / 2 };
        }
    }
    scramble(body, count);
}

soft_body
demap_frame(std::vector<gr_complex> symbols, const symbol_layout& shape, double snr)
{
    gr_complex* body = symbols.data() + shape.preamble_size;
    const size_t count = shape.length() - shape.preamble_size;
    scramble(body, count);

    std::vector<float> pilots;
    for (size_t i = 0; i < count; i += pilot_period) {
        pilots.push_back(static_cast<float>(4 * snr) * body[i].real());
    }
    const std::vector<bool> inverted = inverted_slots(pilots);

    soft_body result;
    result.values.resize(shape.bits + 1); // the last pair may be filled up
    float* out = result.values.data();
    const size_t bpsk_end = shape.bpsk_length() - shape.preamble_size;
    for (size_t slot = 0; slot < pilots.size(); ++slot) {
        const float sign = inverted[slot] ? -1 : 1;
        pilots[slot] *= sign;
        const size_t end = std::min((slot + 1) * pilot_period, count);
        size_t i = slot * pilot_period + 1;
        for (; i < std::min(end, bpsk_end); ++i) {
            *out++ = sign * body[i].real();
        }
        for (; i < end; ++i) {
            *out++ = sign * (body[i].real() + body[i].imag());
            *out++ = sign * (body[i].real() - body[i].imag());
        }
    }
    result.values.pop_back();
    result.faded = has_faded(pilots);
    return result;
}

} // namespace gr::posterior::modem
