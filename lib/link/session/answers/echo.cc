// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/session/answers/answer_format.h"
#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>

// An echo answers each symbol by itself, so a part may end anywhere in a block.

namespace gr::posterior::link {

namespace {

class echo_writer final : public answer_writer
{
public:
    void clear() override { d_received.clear(); }
    size_t stored() const override { return d_received.size(); }

    void store(const lane_table& lanes, const channel_output& items) override
    {
        if (items.symbols) {
            d_received.insert(
                d_received.end(), items.symbols, items.symbols + items.size);
            return;
        }
        const size_t had = stored();
        d_received.resize(had + items.size);
        for (size_t i = 0; i < lanes.served(); ++i) {
            // Each message has the cells of its own level of noise.
            const lane& l = lanes[i];
            const size_t first = std::max<size_t>(l.offset, had);
            const size_t last = std::min<size_t>(l.end, stored());
            if (first < last) {
                l.code->model->channel.quantise(
                    items.llrs + first - had, last - first, &d_received[first]);
            }
        }
    }

    void decode(const lane& l, detail::message_decoder& coder) const override
    {
        coder.receive(&d_received[l.offset]);
    }

    void write(const lane_table&,
               const decoder_source&,
               part_range part,
               failed_checks,
               bytes& answer) const override
    {
        answer.assign(d_received.data() + part.begin, d_received.data() + part.end);
    }

private:
    bytes d_received;
};

class echo_reader final : public answer_reader
{
public:
    explicit echo_reader(bool has_erasures) : d_has_erasures(has_erasures) {}

    size_t usual_size(const lane_table&, part_range part) const override
    {
        return part.end - part.begin;
    }

    std::optional<part_answer> read(const lane_table&,
                                    const encoder_source&,
                                    const bytes& sent,
                                    size_t offset,
                                    const bytes& answer) const override
    {
        const size_t left = sent.size() - offset;
        if (answer.size() > 8 * packed_size(left)) {
            return std::nullopt;
        }
        const size_t count = std::min(answer.size(), left);
        const uint8_t* const received = answer.data();
        const auto is_erased = [](uint8_t symbol) { return symbol < 2; };

        part_answer part;
        part.end = offset + count;
        part.last = count;
        part.noise.symbols = count;
        part.noise.flips = count_flips(sent.data() + offset, received, count);
        part.noise.erasures =
            d_has_erasures ? std::count_if(received, received + count, is_erased) : 0;
        return part;
    }

private:
    bool d_has_erasures;
};

} // namespace

std::unique_ptr<answer_writer> make_echo_writer()
{
    return std::make_unique<echo_writer>();
}

std::unique_ptr<answer_reader> make_echo_reader(const detail::model& code)
{
    return std::make_unique<echo_reader>(code.channel.cells[0].weight == 0);
}

} // namespace gr::posterior::link
