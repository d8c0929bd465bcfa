// SPDX-License-Identifier: GPL-3.0-or-later

#include "modem/receiver.h"
#include "modem/carrier.h"
#include <algorithm>
#include <cmath>

namespace gr::posterior::modem {

namespace {

constexpr size_t descriptor_bits = coded_bits(descriptor::wire_size, header_copies);

size_t protected_bits(const descriptor& fields)
{
    return coded_bits(fields.protected_size + fields.crc_size(), fields.copies());
}

size_t length_of(const descriptor& fields)
{
    return frame_length(descriptor_bits + protected_bits(fields) + fields.payload_bits);
}

} // namespace

bytes frame::decisions() const
{
    bytes bits(llrs.size());
    std::transform(llrs.begin(), llrs.end(), bits.begin(), [](float x) { return x < 0; });
    return bits;
}

receiver::receiver(int sps, frame_handler on_frame, loss_handler on_loss)
    : d_on_frame(std::move(on_frame)), d_on_loss(std::move(on_loss)), d_samples(sps)
{
}

void receiver::push(const gr_complex* samples, size_t count)
{
    constexpr size_t piece = 4096; // stays in the cache
    for (size_t done = 0; done < count; done += piece) {
        d_samples.push(samples + done, std::min(piece, count - done));
        d_detector.search(d_samples, d_preambles);
        do
            advance();
        while (try_next_preamble());

        int64_t needed = d_detector.position();
        if (!d_preambles.empty())
            needed = std::min(needed, d_preambles.front().position);
        if (d_candidate)
            needed = std::min(needed, d_candidate->position());
        if (d_current)
            needed = std::min(needed, d_current->sampler.position());
        d_samples.release(needed - front_end::margin);
    }
}

void receiver::note_gap()
{
    if (d_current)
        d_on_loss("samples were lost");
    d_current.reset();
}

void receiver::advance()
{
    if (d_current &&
        d_current->sampler.collect(d_samples, length_of(d_current->fields))) {
        deliver(*d_current);
        d_current.reset();
    }
}

//! Returns whether it has dealt with one.
bool receiver::try_next_preamble()
{
    if (!d_candidate) {
        if (d_preambles.empty())
            return false;
        if (d_preambles.front().position >= d_echoes_end)
            d_candidate.emplace(d_preambles.front(), d_interpolator);
        d_preambles.pop_front();
        return true;
    }
    if (!d_candidate->collect(d_samples, frame_length(descriptor_bits)))
        return false;

    const soft_body body = demodulate(d_candidate->symbols(), d_candidate->start());
    descriptor fields;
    const verdict outcome = parse_descriptor(
        d_fec.decode(body.llrs.data(), descriptor::wire_size, header_copies), fields);
    if (outcome == verdict::valid) {
        if (d_current)
            d_on_loss("another frame began before its end");
        d_echoes_end = d_candidate->start().position + int64_t{ 2 * preamble_length };
        d_current = { std::move(*d_candidate), fields };
    } else if (outcome == verdict::other_version) {
        d_on_loss("it is from another version of the modem");
    }
    d_candidate.reset();
    return true;
}

void receiver::deliver(const reception& whole)
{
    const auto& [sampler, fields] = whole;
    const acquisition& start = sampler.start();
    soft_body body = demodulate(sampler.symbols(), start);
    if (body.faded)
        return d_on_loss("its signal was lost midway");

    frame result;
    result.kind = fields.kind;
    result.data = d_fec.decode(&body.llrs[descriptor_bits],
                               fields.protected_size + fields.crc_size(),
                               fields.copies());
    if (!strip_crc(result.data, fields.crc_size()))
        return d_on_loss("its CRC is wrong");
    result.llrs = std::move(body.llrs);
    result.llrs.erase(result.llrs.begin(), result.llrs.end() - fields.payload_bits);
    result.esn0 = -10 * std::log10(std::max(start.noise / start.signal, 1e-6F));
    result.offset = start.frequency / (2 * M_PI);
    d_on_frame(result);
}

} // namespace gr::posterior::modem
