// SPDX-License-Identifier: GPL-3.0-or-later

#include "modem/deframer.h"
#include "modem/pipe_frame.h"
#include "modem/pipe_layout.h"
#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace gr::posterior::modem {

namespace {

constexpr size_t described_bits = descriptor_bits_on(medium::bit_pipe);
constexpr symbol_layout descriptor_layout{ described_bits, described_bits };
static_assert(descriptor_layout.length() % 2 == 0, "a quarter turn swaps pairs of bits");

} // namespace

deframer::deframer(frame_handler on_frame, loss_handler on_loss)
    : d_on_frame(std::move(on_frame)), d_on_loss(std::move(on_loss))
{
}

void deframer::push(const uint8_t* bits, size_t count)
{
    for (size_t i = 0; i < count; ++i) {
        take(static_cast<float>(2 * (bits[i] & 1) - 1));
    }
}

void deframer::push(const float* llrs, size_t count)
{
    constexpr float largest = std::numeric_limits<float>::max();
    for (size_t i = 0; i < count; ++i) {
        take(std::isnan(llrs[i]) ? 0 : std::clamp(llrs[i], -largest, largest));
    }
}

void deframer::note_gap()
{
    for (size_t lost = d_syncs.size() + d_current.has_value(); lost > 0; --lost) {
        d_on_loss("the stream ended or was stopped before its end");
    }
    d_search = {};
    d_llrs.clear();
    d_first = 0;
    d_syncs.clear();
    d_current.reset();
}

void deframer::take(float llr)
{
    constexpr uint64_t release_interval = 4096;
    d_llrs.push_back(llr);
    const uint64_t end = d_first + d_llrs.size();
    if (const auto sync = d_search.push(llr > 0)) {
        d_syncs.push_back(*sync);
    }
    if (d_current && d_current->end == end) {
        deliver(*std::exchange(d_current, std::nullopt));
    }
    if (!d_syncs.empty() &&
        d_syncs.front().position + descriptor_layout.length() == end) {
        const sync_word sync = d_syncs.front();
        d_syncs.pop_front();
        try_descriptor(sync);
    }
    if (end % release_interval == 0) {
        release();
    }
}

void deframer::try_descriptor(const sync_word& sync)
{
    const pipe_frame start(llrs_from(sync), sync, descriptor_layout, 0);
    descriptor fields;
    const verdict outcome =
        d_body.read_descriptor(start.limited_values(described_bits).data(), fields);
    if (outcome == verdict::corrupt) {
        return d_on_loss("the descriptor after its sync word is corrupt");
    }
    if (outcome == verdict::other_version ||
        (fields.kind != frame_kind::burst && fields.kind != frame_kind::packet)) {
        return d_on_loss("it is from another version of the framer");
    }
    if (d_current) {
        d_on_loss("another frame began before its end");
    }
    d_current = { sync, fields, sync.position + pipe_layout(fields).length() };
}

void deframer::deliver(const reception& whole)
{
    const auto& [sync, fields, end] = whole;
    const symbol_layout shape = pipe_layout(fields);
    const size_t payload_end = body_bits(fields, medium::bit_pipe);
    const size_t payload_start = payload_end - fields.payload_bits;
    const pipe_frame heard(llrs_from(sync), sync, shape, shape.bits - payload_end);

    // No CRC covers a burst's bits, and a repeat costs the link less than noise does.
    if (fields.kind == frame_kind::burst) {
        if (!heard.ends_in_place()) {
            return d_on_loss("its end is missing: bits slipped, or it was cut off");
        }
        if (8 * heard.ruined_bits(payload_start) > fields.payload_bits) {
            return d_on_loss("it lost its alignment or its polarity midway");
        }
    }
    auto data = d_body.read_protected(heard.limited_values(payload_start).data(), fields);
    if (!data) {
        return d_on_loss("its CRC is wrong");
    }

    frame result{
        fields.kind, std::move(*data), {}, heard.crossover(), heard.llr_scale()
    };
    result.llrs.reserve(fields.payload_bits);
    for (size_t i = payload_start; i < payload_end; ++i) {
        result.llrs.push_back(-heard.values()[i]);
    }
    d_on_frame(result);
}

void deframer::release()
{
    uint64_t needed =
        d_first + d_llrs.size() - std::min(d_llrs.size(), descriptor_layout.length());
    if (d_current) {
        needed = std::min(needed, d_current->sync.position);
    }
    d_llrs.erase(d_llrs.begin(), d_llrs.begin() + (needed - d_first));
    d_first = needed;
}

const float* deframer::llrs_from(const sync_word& sync) const
{
    return &d_llrs[sync.position - d_first];
}

} // namespace gr::posterior::modem
