// SPDX-License-Identifier: GPL-3.0-or-later

#include "modem/waveform/mapping.h"
#include "modem/frame/sequences.h"
#include "modem/waveform/fading.h"
#include "modem/waveform/polarity.h"
#include <algorithm>
#include <cstdint>

namespace gr::posterior::modem {

namespace {

float sign_of(uint8_t bit) { return static_cast<float>(1 - 2 * (bit & 1)); }

//! Its own inverse. A second preamble scrambles its own slot, and the sequence restarts.
void scramble_body(gr_complex* body, const symbol_layout& shape)
{
    const size_t count = shape.length() - shape.preamble_size;
    if (shape.start != frame_start::first) {
        return scramble(body, count);
    }
    size_t done = second_start_slot * pilot_period;
    scramble(body, done);
    for (const float sign : short_preamble(shape.rate)) {
        body[done++] *= sign;
    }
    scramble(body + done, count - done);
}

//! Makes the values of a frame with two starts those of one code word and all the bits.
void join_starts(std::vector<float>& values, const symbol_layout& shape)
{
    if (shape.start == frame_start::first) {
        const auto second = values.begin() + bits_before_second_start;
        values.erase(second, second + pilot_period - 1 + shape.word_bits);
    } else if (shape.start == frame_start::second) {
        values.insert(values.begin() + shape.word_bits,
                      bits_before_second_start - shape.word_bits,
                      0);
    }
}

//! The pilot of each slot, and how unlikely the sign is to change before the next.
std::vector<pilot> read_pilots(const gr_complex* body,
                               const symbol_layout& shape,
                               const level_profile& profile)
{
    std::vector<pilot> pilots;
    for (size_t i = shape.preamble_size; i < shape.length(); i += pilot_period) {
        const levels& here = profile.at(i);
        const levels& next = profile.at(i + pilot_period);
        // To change its sign unseen, the signal must pass near zero.
        const double least = std::min(
            { here.amplitude, profile.at(i + segment).amplitude, next.amplitude });
        const double swing = profile.at(i + 2 * pilot_period).amplitude - least +
                             profile.at(i - pilot_period).amplitude - least;
        const double doubt = here.variance / 16 + swing * swing / 8;
        pilots.push_back({ here.llr_scale() * body[i - shape.preamble_size].real(),
                           least * least / doubt });
    }
    return pilots;
}

//! Whether the last eighth of a long frame has next to no signal, as when it was cut.
bool ends_in_silence(const symbol_layout& shape, const level_profile& profile)
{
    constexpr size_t least_symbols = 2048;
    constexpr double silence = 0.06; // Es/N0
    const size_t count = std::max(shape.length() / 8, least_symbols);
    return count < shape.length() &&
           profile.snr(shape.length() - count, shape.length()) < silence;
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
    scramble_body(body, shape);
}

soft_body demap_frame(std::vector<gr_complex> symbols,
                      const symbol_layout& shape,
                      const level_profile& profile)
{
    gr_complex* body = symbols.data() + shape.preamble_size;
    const size_t count = shape.length() - shape.preamble_size;
    scramble_body(body, shape);
    const polarity signs(read_pilots(body, shape, profile));

    soft_body result;
    result.values.resize(shape.bits + 1); // the last pair may be filled up
    float* out = result.values.data();
    const size_t bpsk_end = shape.bpsk_length() - shape.preamble_size;
    for (size_t first = 0; first < count; first += segment) {
        const auto scale =
            static_cast<float>(profile.at(shape.preamble_size + first).llr_scale());
        const size_t end = std::min(first + segment, count);
        float* const written = out;
        size_t i = first + (first % pilot_period == 0 ? 1 : 0);
        for (; i < std::min(end, bpsk_end); ++i) {
            *out++ = scale * body[i].real();
        }
        for (; i < end; ++i) {
            *out++ = scale / 2 * (body[i].real() + body[i].imag());
            *out++ = scale / 2 * (body[i].real() - body[i].imag());
        }
        signs.apply((first + segment / 2.0) / pilot_period, written, out);
    }
    result.values.pop_back();
    join_starts(result.values, shape);
    result.evidence_of_gap = signs.evidence_of_chance();
    result.lost = signs.ends_at_random() || ends_in_silence(shape, profile);
    return result;
}

} // namespace gr::posterior::modem
