// SPDX-License-Identifier: GPL-3.0-or-later

#include "modem/short_search.h"
#include "modem/frame/short_code.h"
#include "modem/waveform/carrier.h"
#include "modem/waveform/levels.h"
#include "modem/waveform/mapping.h"
#include <algorithm>
#include <utility>

namespace gr::posterior::modem {

namespace {

constexpr size_t max_candidates = 8;

//! In bits, beyond those that the decoder was free to choose. A true frame has about 80.
constexpr double least_evidence = 36;

//! The symbols of a frame, as far as the first `count` bits of its body.
class first_symbols
{
public:
    first_symbols(const symbol_sampler& sampler, short_rate rate, size_t count)
        : d_preamble(short_preamble(rate)),
          d_shape(short_layout(count)),
          d_snr(sampler.start().snr()),
          d_symbols(sampler.symbols(d_shape.length())),
          d_frequency(
              remove_carrier(d_symbols, d_symbols.size(), d_preamble, sampler.start()))
    {
    }

    double frequency() const { return d_frequency; }
    std::vector<float> soft() const
    {
        return demap_frame(d_symbols, d_shape, level_profile(d_snr)).values;
    }

    //! The symbols that `word` would have given, unless chance could explain as good a
    //! fit.
    std::optional<known_symbols> match(const bytes& word, size_t free_bits) const
    {
        std::vector<gr_complex> sent(d_symbols.size());
        map_frame(d_preamble, word, d_shape, sent.data());
        known_symbols expected(sent.size());
        std::transform(sent.begin(), sent.end(), expected.begin(), [](gr_complex x) {
            return x.real();
        });
        if (!(evidence_for(expected, d_symbols.data(), d_snr) >
              least_evidence + free_bits)) {
            return std::nullopt;
        }
        return expected;
    }

private:
    const known_symbols& d_preamble;
    symbol_layout d_shape;
    double d_snr;
    std::vector<gr_complex> d_symbols;
    double d_frequency;
};

} // namespace

std::optional<reception> short_search::next(const front_end& samples, int64_t limit)
{
    for (;;) {
        if (auto frame = advance_candidates(samples)) {
            return frame;
        }
        std::vector<short_acquisition> found;
        if (!d_detector.search(samples, limit, found)) {
            return std::nullopt;
        }
        for (const auto& [start, rate] : found) {
            d_candidates.push_back(
                { symbol_sampler(start, short_preamble(rate)), rate, std::nullopt });
        }
    }
}

void short_search::skip_to(int64_t position)
{
    d_detector.skip_to(position);
    for (candidate& frame : d_candidates) {
        frame.finished = frame.finished || frame.sampler.start().position < position;
    }
    drop_finished();
}

void short_search::rewind(int64_t position)
{
    d_detector.rewind(position);
    for (candidate& frame : d_candidates) {
        frame.finished = frame.finished || frame.sampler.start().position >= position;
    }
    drop_finished();
}

int64_t short_search::position() const
{
    int64_t first = d_detector.position();
    for (const candidate& frame : d_candidates) {
        first = std::min(first, frame.sampler.position());
    }
    return first;
}

std::optional<reception> short_search::advance_candidates(const front_end& samples)
{
    std::optional<reception> result;
    for (auto frame = d_candidates.begin(); frame != d_candidates.end() && !result;
         ++frame) {
        if (!frame->protected_bits) {
            read_prefix(*frame, samples);
        }
        if (frame->protected_bits) {
            result = read_word(*frame, samples);
        }
    }
    drop_finished();
    if (!result && d_candidates.size() > max_candidates) {
        d_candidates.erase(d_candidates.begin(), d_candidates.end() - max_candidates);
    }
    return result;
}

void short_search::drop_finished()
{
    const auto finished = [](const candidate& frame) { return frame.finished; };
    d_candidates.erase(std::remove_if(d_candidates.begin(), d_candidates.end(), finished),
                       d_candidates.end());
}

// Every word is as long as the shortest, and so much leaves 33 bits to confirm the
// first 16.
void short_search::read_prefix(candidate& frame, const front_end& samples)
{
    static const size_t shortest = protected_bits({ min_short_header_size, 1 });
    const size_t coded = short_word_bits(shortest, frame.rate);
    if (!frame.sampler.collect(samples, short_layout(coded))) {
        return;
    }
    const first_symbols heard(frame.sampler, frame.rate, coded);
    const bytes bits =
        decode_short_prefix(heard.soft().data(), shortest + fec_tail_bits, frame.rate);
    if (heard.match(encode_short(bits, frame.rate), shortest)) {
        frame.protected_bits = parse_protected_bits(bits);
    }
    frame.finished = !frame.protected_bits;
}

std::optional<reception> short_search::read_word(candidate& frame,
                                                 const front_end& samples)
{
    const size_t count = frame.protected_bits.value_or(0);
    const size_t coded = short_word_bits(count, frame.rate);
    if (!frame.sampler.collect(samples, short_layout(coded))) {
        return std::nullopt;
    }
    frame.finished = true;
    const first_symbols heard(frame.sampler, frame.rate, coded);
    const bytes bits = decode_short(heard.soft().data(), count, frame.rate);
    auto known = heard.match(encode_short(bits, frame.rate), count);
    auto fields = parse_short(bits);
    if (!known || !fields) {
        return std::nullopt;
    }
    frame.sampler.learn(*known, heard.frequency());
    return reception{ frame.sampler,
                      { frame_kind::burst, fields->header.size(), fields->payload_bits },
                      short_layout(
                          coded, fields->payload_bits, fields->start, frame.rate),
                      std::move(*known),
                      std::move(fields->header) };
}

} // namespace gr::posterior::modem
