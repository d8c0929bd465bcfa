// SPDX-License-Identifier: GPL-3.0-or-later

#include "code/request/encoder.h"
#include "code/request/generators.h"

namespace gr::posterior::detail::request {

void encoder::begin(const std::shared_ptr<const model>& code, bool again)
{
    d_dialogue.start(code, again);
    d_bits.clear();
}

int encoder::block_length() const
{
    return static_cast<int>(d_dialogue.questions().size());
}

void encoder::supply(const uint8_t* bits, int count)
{
    d_bits.insert(d_bits.end(), bits, bits + count);
    if (count == 0 || bits_to_come() > 0) {
        return;
    }
    d_outputs.resize(d_bits.size() + memory);
    uint8_t* out = d_outputs.data();
    unsigned history = 0;
    for (const uint8_t bit : d_bits) {
        history = 2 * history + bit;
        *out++ = outputs[history % registers];
    }
    for (int shift = 1; shift <= memory; ++shift) {
        *out++ = outputs[(history << shift) % registers];
    }
}

int encoder::bits_to_come() const { return code().k - static_cast<int>(d_bits.size()); }

void encoder::write_block(uint8_t* symbols) const
{
    const uint8_t* const by_position = d_outputs.data();
    for (const question asked : d_dialogue.questions()) {
        *symbols++ = by_position[asked.position] >> asked.generator & 1;
    }
}

size_t encoder::answer_length(const uint8_t* answer, size_t available) const
{
    return d_dialogue.length_of(answer, available);
}

} // namespace gr::posterior::detail::request
