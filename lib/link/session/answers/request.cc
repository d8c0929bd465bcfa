// SPDX-License-Identifier: GPL-3.0-or-later

#include "code/channel/llr.h"
#include "code/request/decoder.h"
#include "code/request/schedule.h"
#include "common/bit_fields.h"
#include "link/session/answers/answer_format.h"
#include "link/session/answers/llr_gain.h"
#include "link/wire/version.h"
#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

// Requests answer whole blocks. A part's answer has those of the blocks that end in it,
// after what an echo would have shown by itself: where the part ends, and the noise.

namespace gr::posterior::link {

namespace {

constexpr int end_bits = 17;
static_assert(layout::longest_max_burst / part_unit <= 1 << end_bits);

//! The noise is reported as the crossover of the Gaussian channel that has the capacity
//! which the LLRs claim, in steps that are even in its square root.
constexpr int noise_bits = 8;
constexpr int noise_steps = 1 << noise_bits;

double crossover_of(double step)
{
    return step * step / (2.0 * noise_steps * noise_steps);
}

int noise_step_of(const detail::llr_sums& heard)
{
    static const auto borders = [] {
        std::array<double, noise_steps - 1> equivocations{};
        for (size_t step = 0; step < equivocations.size(); ++step) {
            equivocations[step] =
                1 - detail::bpsk_information(crossover_of(step + 0.5)).capacity;
        }
        return equivocations;
    }();
    const double mean = heard.equivocation / std::max(heard.symbols, 1.0);
    return static_cast<int>(std::lower_bound(borders.begin(), borders.end(), mean) -
                            borders.begin());
}

class request_writer final : public answer_writer
{
public:
    explicit request_writer(float hard_llr) : d_hard_llr(hard_llr) {}

    void clear() override { d_llrs.clear(); }
    size_t stored() const override { return d_llrs.size(); }

    void store(const lane_table& lanes, const channel_output& items) override
    {
        if (d_llrs.empty()) {
            choose_gain(lanes);
        }
        const size_t had = d_llrs.size();
        const float gain = d_gain.factor();
        d_llrs.resize(had + items.size);
        for (size_t i = 0; i < items.size; ++i) {
            const float hard =
                items.symbols && items.symbols[i] ? d_hard_llr : -d_hard_llr;
            d_llrs[had + i] = gain * (items.llrs ? items.llrs[i] : hard);
        }
    }

    void learn_from(const lane& l, const detail::message_decoder& coder) override
    {
        if (l.message >= d_first_with_gain) {
            static_cast<const detail::request::decoder&>(coder).signed_llrs(d_known);
            d_gain.add(d_known);
        }
    }

    void decode(const lane& l, detail::message_decoder& coder) const override
    {
        coder.receive_llrs(&d_llrs[l.offset]);
    }

    void write(const lane_table& lanes,
               const decoder_source& coder_of,
               part_range part,
               failed_checks failed,
               bytes& answer) const override
    {
        const bool is_last = part.end == lanes.burst_length();
        answer.assign(1, is_last);
        put_bits(answer, part.end / part_unit, is_last ? 0 : end_bits);
        put_bits(answer, failed.to_ulong(), static_cast<int>(failed.size()));

        detail::llr_sums heard;
        heard.add(d_llrs.data() + part.begin, part.end - part.begin);
        put_bits(answer, noise_step_of(heard), noise_bits);

        const auto [first, last] = lanes.ending_in(part.begin, part.end);
        for (size_t i = first; i < last; ++i) {
            const bytes& own = coder_of(lanes[i]).answer();
            answer.insert(answer.end(), own.begin(), own.end());
        }
    }

private:
    void choose_gain(const lane_table& lanes)
    {
        uint64_t first_new = d_first_with_gain;
        for (size_t i = 0; i < lanes.size(); ++i) {
            const lane& l = lanes[i];
            first_new = l.symbols > 0 ? std::max(first_new, l.message + 1) : first_new;
            if (l.restarted && l.symbols == 0) {
                d_gain.note_failure();
            }
        }
        if (d_gain.update()) {
            d_first_with_gain = first_new;
        }
    }

    llr_gain d_gain;
    uint64_t d_first_with_gain = 0; //!< earlier messages had some LLRs with another
    std::vector<float> d_known;
    float d_hard_llr;
    std::vector<float> d_llrs;
};

class request_reader final : public answer_reader
{
public:
    size_t usual_size(const lane_table& lanes, part_range part) const override
    {
        size_t size = 1 + end_bits + data_header::max_checks + noise_bits;
        const auto [first, last] = lanes.ending_in(part.begin, part.end);
        for (size_t i = first; i < last; ++i) {
            const auto& agreed = *lanes[i].code->model->questions;
            size += 1 + agreed.hash_bits + 2 * agreed.windows.size();
        }
        return size;
    }

    std::optional<part_answer> read(const lane_table& lanes,
                                    const encoder_source& coder_of,
                                    const bytes& sent,
                                    size_t offset,
                                    const bytes& answer) const override
    {
        bit_reader in(answer.data(), answer.size());
        part_answer part;
        part.end = in.get_bit() ? sent.size() : part_unit * in.get(end_bits);
        part.failed = in.get(static_cast<int>(part.failed.size()));
        const double p = crossover_of(static_cast<double>(in.get(noise_bits)));
        if (part.end < offset || part.end > sent.size()) {
            return std::nullopt;
        }
        part.noise.symbols = part.end - offset;
        part.noise.flips = p * part.noise.symbols;

        part.first = part.last = in.used();
        const auto [first, last] = lanes.ending_in(offset, part.end);
        for (size_t i = first; i < last && part.last <= answer.size(); ++i) {
            part.last += coder_of(lanes[i]).answer_length(answer.data() + part.last,
                                                          answer.size() - part.last);
        }
        if (8 * packed_size(part.last) != answer.size()) {
            return std::nullopt;
        }
        return part;
    }
};

} // namespace

std::unique_ptr<answer_writer> make_request_writer(const detail::model& code)
{
    return std::make_unique<request_writer>(code.channel.hard_llr());
}

std::unique_ptr<answer_reader> make_request_reader()
{
    return std::make_unique<request_reader>();
}

} // namespace gr::posterior::link
