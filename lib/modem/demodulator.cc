// SPDX-License-Identifier: GPL-3.0-or-later

#include "modem/demodulator.h"
#include "modem/frame/sequences.h"
#include "modem/waveform/carrier.h"
#include "modem/waveform/detector.h"
#include "modem/waveform/front_end.h"
#include "modem/waveform/impulse_response.h"
#include "modem/waveform/levels.h"
#include "modem/waveform/mapping.h"
#include "modem/waveform/pulse.h"
#include "modem/waveform/symbol_layout.h"
#include <algorithm>
#include <cmath>
#include <complex>
#include <cstdlib>
#include <utility>

namespace gr::posterior::modem {

namespace {

constexpr size_t constellation_size = 1024;
constexpr symbol_layout descriptor_layout{ descriptor_bits, descriptor_bits };

// In positions, which are half symbols.
constexpr auto echo_span = int64_t{ 2 * preamble_length };
constexpr auto descriptor_span = int64_t{ 2 * (descriptor_layout.length() + pulse_span) };
constexpr int64_t longest_gap = 1 << 17; //!< that hides no short frame
constexpr int64_t unseen_gap = 1 << 12;  //!< that the pilots may not show

//! In nats. A whole frame's pilots give so much less than once in 1000 times.
constexpr double noted_gap_evidence = 7;

int64_t start_of(const reception& frame) { return frame.sampler.start().position; }

//! If the two clocks agree.
int64_t stated_end(const reception& frame)
{
    return start_of(frame) + static_cast<int64_t>(2 * frame.shape.length());
}

//! Where the second start of `frame` is, if it has one and no samples are missing.
int64_t second_start_of(const reception& frame)
{
    constexpr auto distance =
        int64_t{ 2 * (short_preamble_length + second_start_slot * pilot_period) };
    return start_of(frame) + distance;
}

//! Whether `inner` is the second start of `frame`, in the place where it was sent.
bool is_second_start(const reception& inner, const reception& frame)
{
    return frame.shape.start == frame_start::first &&
           inner.shape.start == frame_start::second &&
           std::abs(start_of(inner) - second_start_of(frame)) <= 2 * echo_reach;
}

//! Whether there seems to be a signal where the guard of a whole frame should be.
bool lacks_guard(const symbol_sampler& sampler, const front_end& samples)
{
    constexpr int count = 6;
    const int64_t end = std::min(sampler.position() + 4, samples.end());
    float power = 0;
    for (int64_t position = end - count; position < end; ++position) {
        power += std::norm(*samples.at(position) - sampler.dc()) / count;
    }
    return power > 2 * sampler.start().noise + sampler.start().signal / 4;
}

bool passes(frame_filter filter, frame_kind kind)
{
    return filter !=
           (kind == frame_kind::burst ? frame_filter::packets : frame_filter::bursts);
}

} // namespace

demodulator::demodulator(int sps,
                         frame_handler on_frame,
                         loss_handler on_loss,
                         frame_filter filter)
    : d_on_frame(std::move(on_frame)),
      d_on_loss(std::move(on_loss)),
      d_filter(filter),
      d_tuners(sps),
      d_piece(size_t{ 2048 } * sps),
      d_input(sps)
{
}

void demodulator::push(const gr_complex* samples, size_t count)
{
    for (size_t done = 0; done < count; done += d_piece) {
        const size_t size = std::min(d_piece, count - done);
        const int64_t seen = d_tuners.end();
        const int64_t changed = d_tuners.push(d_input.take(samples + done, size), size);
        if (changed < seen) {
            go_back(changed);
        }
        d_detector.search(d_tuners.centre(), d_preambles);
        do {
            advance(next_preamble());
        } while (try_next_preamble());
        // A long preamble that awaits its descriptor may be false, or cut off.
        advance(d_tuners.end());
        release_samples();
    }
}

void demodulator::note_gap() { d_gap = d_tuners.end(); }

//! Searches again for every frame whose start a tone may have hidden or spoilt.
void demodulator::go_back(int64_t changed)
{
    const int64_t from =
        std::max({ changed - descriptor_span, d_reported, d_tuners.kept() });
    // A preamble may have been placed a little after the position that found it.
    const int64_t doubtful = from + front_end::margin;
    if (d_current && start_of(*d_current) >= doubtful) {
        d_current.reset();
    }
    if (d_echoes_end - echo_span >= doubtful) {
        d_echoes_end = 0;
    }
    if (d_candidate && d_candidate->start().position >= doubtful) {
        d_candidate.reset();
    }
    while (!d_preambles.empty() && d_preambles.back().position >= doubtful) {
        d_preambles.pop_back();
    }
    d_detector.rewind(from);
    d_tuners.search_again(from);
}

void demodulator::release_samples()
{
    int64_t needed = std::min(d_detector.position(), next_preamble());
    int64_t wanted = needed;
    if (!d_candidate) {
        d_candidate_source.reset();
    }
    if (d_current) {
        needed = std::min(needed, d_current->sampler.position());
        wanted = std::max(start_of(*d_current), needed - longest_gap);
    }
    d_tuners.release(needed, wanted);
}

void demodulator::note_preamble(const acquisition& start, const tuner& source)
{
    const double snr = std::clamp<double>(start.signal / start.noise, 1e-6, 1e6);
    d_latest = { 10 * std::log10(snr),
                 (source.samples.tuning() + start.frequency) / (2 * M_PI) };
}

//! Finishes the current frame, and then the short ones that begin before `limit`.
void demodulator::advance(int64_t limit)
{
    if (!d_current) {
        d_current = d_tuners.next_short(limit);
    }
    while (d_current) {
        note_preamble(d_current->sampler.start(), *d_current->source);
        const bool suspect = holds_gap(*d_current);
        if (suspect) {
            d_tuners.skip_to(std::min(d_gap, limit));
            if (give_way(limit)) {
                continue;
            }
        }
        const bool whole = collect(*d_current);
        const symbol_sampler& sampler = d_current->sampler;
        // A long frame at the limit may yet cut this one off, with short ones behind it.
        if (!suspect) {
            d_tuners.skip_to(std::min(sampler.position(), limit));
        }
        if (!whole) {
            return;
        }
        if (!suspect && lacks_guard(sampler, d_current->source->samples)) {
            close(*d_current);
            d_tuners.search_again(std::max(d_reported, sampler.position() - unseen_gap));
            if (give_way(limit)) {
                continue;
            }
        }
        deliver(*d_current, *d_current->source);
        d_current = d_tuners.next_short(limit);
    }
}

bool demodulator::holds_gap(const reception& frame) const
{
    return start_of(frame) < d_gap && d_gap < stated_end(frame);
}

//! Drops the current frame if a short one begins within it, and takes the next.
bool demodulator::give_way(int64_t limit)
{
    const int64_t end = std::min(stated_end(*d_current), limit);
    auto inner = d_tuners.next_short(end);
    while (inner && is_second_start(*inner, *d_current)) {
        d_tuners.skip_to(std::min(inner->sampler.position(), limit));
        inner = d_tuners.next_short(end);
    }
    if (!inner) {
        return false;
    }
    lose(*d_current, "samples were lost");
    d_current = d_tuners.next_short(limit);
    return true;
}

// Until the frame's end is near, its sampler leaves what a new tone may yet change.
bool demodulator::collect(tuned_reception& current)
{
    constexpr int64_t clock_error = 2000; // one part in so many
    front_end& samples = current.source->samples;
    const int64_t end = stated_end(current);
    const bool near_end = samples.end() >= end - (end - start_of(current)) / clock_error;
    samples.withhold(near_end ? 0 : 2 * (tone_canceller::recent + pulse_span));
    const bool whole = current.sampler.collect(samples, current.shape);
    samples.withhold(0);
    return whole;
}

//! Makes sure that a frame is not found a second time.
void demodulator::close(const reception& last)
{
    const auto known = static_cast<int64_t>(2 * last.known.size());
    d_reported = std::max(d_reported, start_of(last) + known);
    d_tuners.skip_to(d_reported);
}

// If it was cut, or samples are missing from it, then it has hidden other frames.
void demodulator::lose(const reception& last, const char* reason)
{
    close(last);
    d_tuners.search_again(d_reported);
    if (last.shape.start == frame_start::first) {
        d_lost_until = second_start_of(last) + 2 * echo_reach;
    } else if (last.shape.start == frame_start::second &&
               start_of(last) <= d_lost_until) {
        return;
    }
    d_on_loss(reason);
}

//! The position of the first long preamble that is not yet dealt with.
int64_t demodulator::next_preamble() const
{
    if (d_candidate) {
        return d_candidate->start().position;
    }
    return d_preambles.empty() ? d_tuners.end() : d_preambles.front().position;
}

//! Chooses the candidate's tuner, and returns its preamble as that tuner has it.
std::optional<acquisition> demodulator::tune_to(const acquisition& found)
{
    d_candidate_source = d_tuners.tuner_for(found.frequency);
    const front_end& samples = d_candidate_source->samples;
    return samples.tuning() == 0 ? found : d_detector.refit(samples, found);
}

//! Returns whether it has dealt with one.
bool demodulator::try_next_preamble()
{
    if (!d_candidate) {
        if (d_preambles.empty()) {
            return false;
        }
        if (d_preambles.front().position >= d_echoes_end) {
            if (const auto start = tune_to(d_preambles.front())) {
                d_candidate.emplace(*start, preamble());
            }
        }
        d_preambles.pop_front();
        return true;
    }
    if (!d_candidate->collect(d_candidate_source->samples, descriptor_layout)) {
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
        while (d_current) {
            lose(*d_current, "another frame began before its end");
            d_current.reset();
            advance(start.position);
        }
        d_echoes_end = start.position + echo_span;
        if (passes(d_filter, fields.kind)) {
            note_preamble(start, *d_candidate_source);
            d_current = { { std::move(*d_candidate),
                            fields,
                            { body_bits(fields), single_bits(fields) },
                            preamble(),
                            std::nullopt },
                          d_candidate_source };
        }
    } else if (outcome == verdict::other_version) {
        note_preamble(start, *d_candidate_source);
        d_reported = std::max(d_reported, start.position + echo_span);
        d_on_loss("it is from another version of the modem");
    }
    d_candidate.reset();
    return true;
}

void demodulator::deliver(const reception& whole, const tuner& source)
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
    if (body.lost || (holds_gap(whole) && body.evidence_of_gap > noted_gap_evidence)) {
        return lose(whole, "its signal was lost midway");
    }

    auto data = header ? header : d_body.read_protected(body.values.data(), fields);
    if (!data) {
        return lose(whole, "its CRC is wrong");
    }

    close(whole);
    const double tuning = source.samples.tuning();
    if (fields.kind == frame_kind::burst) {
        d_tuners.remember(
            tuning + start.frequency, tuning + last_frequency, sampler.dc());
    }

    result.kind = fields.kind;
    result.data = std::move(*data);
    result.llrs.resize(fields.payload_bits);
    std::transform(body.values.end() - fields.payload_bits,
                   body.values.end(),
                   result.llrs.begin(),
                   std::negate<>());
    result.esn0 = 10 * std::log10(measured.snr(0, shape.bpsk_length()));
    result.offset = (tuning + start.frequency) / (2 * M_PI);
    d_latest = { result.esn0, result.offset };
    d_on_frame(result);
}

} // namespace gr::posterior::modem
