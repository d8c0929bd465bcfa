// SPDX-License-Identifier: GPL-3.0-or-later

#include "modem/demodulator.h"
#include "modem/frame/sequences.h"
#include "modem/waveform/carrier.h"
#include "modem/waveform/detector.h"
#include "modem/waveform/front_end.h"
#include "modem/waveform/levels.h"
#include "modem/waveform/mapping.h"
#include "modem/waveform/symbol_layout.h"
#include <algorithm>
#include <cmath>
#include <utility>

namespace gr::posterior::modem {

namespace {

constexpr size_t constellation_size = 1024;
constexpr symbol_layout descriptor_layout{ descriptor_bits, descriptor_bits };

bool passes(frame_filter filter, frame_kind kind)
{
    return filter !=
           (kind == frame_kind::burst ? frame_filter::packets : frame_filter::bursts);
}

} // namespace

bytes frame::decisions() const
{
    bytes bits(llrs.size());
    std::transform(llrs.begin(), llrs.end(), bits.begin(), [](float x) { return x > 0; });
    return bits;
}

demodulator::demodulator(int sps,
                         frame_handler on_frame,
                         loss_handler on_loss,
                         frame_filter filter)
    : d_on_frame(std::move(on_frame)),
      d_on_loss(std::move(on_loss)),
      d_filter(filter),
      d_samples(sps),
      d_input(sps)
{
}

void demodulator::push(const gr_complex* samples, size_t count)
{
    constexpr size_t piece = 4096; // stays in the cache
    for (size_t done = 0; done < count; done += piece) {
        const size_t size = std::min(piece, count - done);
        d_samples.push(d_input.take(samples + done, size), size);
        d_detector.search(d_samples, d_preambles);
        do {
            advance(next_preamble());
        } while (try_next_preamble());
        // A long preamble that awaits its descriptor may be false, or cut off.
        advance(d_samples.end());

        int64_t needed = std::min(d_detector.position(), d_short.position());
        if (!d_preambles.empty()) {
            needed = std::min(needed, d_preambles.front().position);
        }
        if (d_candidate) {
            needed = std::min(needed, d_candidate->position());
        }
        if (d_current) {
            needed = std::min(needed, d_current->sampler.position());
        }
        d_samples.release(needed - front_end::margin);
    }
}

void demodulator::note_gap()
{
    if (d_current) {
        d_on_loss("samples were lost");
    }
    d_current.reset();
    d_short.skip_to(d_samples.end());
}

void demodulator::note_preamble(const acquisition& start)
{
    const double snr = std::clamp<double>(start.signal / start.noise, 1e-6, 1e6);
    d_latest = { 10 * std::log10(snr), start.frequency / (2 * M_PI) };
}

//! Finishes the current frame, and then the short ones that begin before `limit`.
void demodulator::advance(int64_t limit)
{
    if (!d_current) {
        d_current = d_short.next(d_samples, limit);
    }
    while (d_current) {
        note_preamble(d_current->sampler.start());
        const bool whole = d_current->sampler.collect(d_samples, d_current->shape);
        // A long frame at the limit may yet cut this one off, with short ones behind it.
        d_short.skip_to(std::min(d_current->sampler.position(), limit));
        if (!whole) {
            return;
        }
        deliver(*d_current);
        d_current = d_short.next(d_samples, limit);
    }
}

//! The position of the first long preamble that is not yet dealt with.
int64_t demodulator::next_preamble() const
{
    if (d_candidate) {
        return d_candidate->start().position;
    }
    return d_preambles.empty() ? d_samples.end() : d_preambles.front().position;
}

//! Returns whether it has dealt with one.
bool demodulator::try_next_preamble()
{
    if (!d_candidate) {
        if (d_preambles.empty()) {
            return false;
        }
        if (d_preambles.front().position >= d_echoes_end) {
            d_candidate.emplace(d_preambles.front(), preamble());
        }
        d_preambles.pop_front();
        return true;
    }
    if (!d_candidate->collect(d_samples, descriptor_layout)) {
        return false;
    }

    const acquisition start = d_candidate->start();
    std::vector<gr_complex> symbols = d_candidate->symbols(descriptor_layout.length());
    remove_carrier(symbols, symbols.size(), preamble(), start);
    const soft_body body =
        demap_frame(std::move(symbols), descriptor_layout, level_profile(start.snr()));
    descriptor fields;
    const verdict outcome = d_body.read_descriptor(body.values.data(), fields);
    if (outcome == verdict::valid) {
        if (d_current) {
            d_on_loss("another frame began before its end");
        }
        d_echoes_end = start.position + int64_t{ 2 * preamble_length };
        d_current.reset();
        if (passes(d_filter, fields.kind)) {
            note_preamble(start);
            d_current = { std::move(*d_candidate),
                          fields,
                          { body_bits(fields), single_bits(fields) },
                          preamble(),
                          std::nullopt };
        }
    } else if (outcome == verdict::other_version) {
        note_preamble(start);
        d_on_loss("it is from another version of the modem");
    }
    d_candidate.reset();
    return true;
}

void demodulator::deliver(const reception& whole)
{
    const auto& [sampler, fields, shape, known, header] = whole;
    const acquisition& start = sampler.start();
    std::vector<gr_complex> symbols = sampler.symbols(shape.length());
    const double last_frequency =
        remove_carrier(symbols, shape.bpsk_length(), known, start);
    const level_profile measured(symbols, shape.bpsk_length(), known, start.snr());
    frame result;
    result.constellation.assign(
        symbols.end() - std::min(symbols.size(), constellation_size), symbols.end());

    const soft_body body = demap_frame(std::move(symbols), shape, measured);
    if (body.lost) {
        return d_on_loss("its signal was lost midway");
    }

    auto data = header ? header : d_body.read_protected(body.values.data(), fields);
    if (!data) {
        return d_on_loss("its CRC is wrong");
    }

    if (fields.kind == frame_kind::burst) {
        d_short.remember(start.frequency, last_frequency, sampler.dc());
    }

    result.kind = fields.kind;
    result.data = std::move(*data);
    result.llrs.resize(fields.payload_bits);
    std::transform(body.values.end() - fields.payload_bits,
                   body.values.end(),
                   result.llrs.begin(),
                   std::negate<>());
    result.esn0 = 10 * std::log10(measured.snr(0, shape.bpsk_length()));
    result.offset = start.frequency / (2 * M_PI);
    d_latest = { result.esn0, result.offset };
    d_on_frame(result);
}

} // namespace gr::posterior::modem
