// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/wire/rejections.h"
#include "common/bit_fields.h"
#include "link/settings.h"
#include <cstddef>

namespace gr::posterior::link {

namespace {

//! A gap's low `shift` bits go as they are, and the rest in unary.
constexpr int shifts = 16;

size_t length_with(int shift, const std::vector<int>& gaps)
{
    size_t bits = 0;
    for (const int gap : gaps) {
        bits += (gap >> shift) + 1 + shift;
    }
    return bits;
}

} // namespace

void put_rejections(bytes& out, const std::vector<int>& places)
{
    std::vector<int> gaps;
    int next = 0;
    for (const int place : places) {
        gaps.push_back(place - next);
        next = place + 1;
    }
    int shift = 0; // the length is convex in it
    while (length_with(shift + 1, gaps) < length_with(shift, gaps)) {
        ++shift;
    }

    bytes bits;
    for (const int gap : gaps) {
        put_unary(bits, gap >> shift, layout::max_lanes);
        put_bits(bits, gap, shift);
    }
    put_varint(out, (gaps.size() - 1) * shifts + shift);
    const size_t size = packed_size(bits.size());
    out.resize(out.size() + size);
    pack_bits(bits.data(), bits.size(), &out[out.size() - size]);
}

void get_rejections(field_reader& in, std::vector<int>& places)
{
    const auto lead = static_cast<int>(in.get_varint(layout::max_lanes * shifts - 1));
    const int shift = lead % shifts;
    bytes bits(8 * in.left());
    unpack_bits(in.next(), bits.size(), bits.data());
    bit_reader code(bits.data(), bits.size());
    int next = 0;
    for (int left = lead / shifts + 1; left > 0 && in.ok(); --left) {
        next += code.get_unary(layout::max_lanes) << shift;
        next += static_cast<int>(code.get(shift));
        in.require(next < layout::max_lanes);
        places.push_back(next++);
    }
    in.skip(packed_size(code.used()));
}

} // namespace gr::posterior::link
