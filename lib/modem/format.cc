// SPDX-License-Identifier: GPL-3.0-or-later

#include "modem/format.h"
#include <algorithm>
#include <boost/crc.hpp>
#include <cmath>
#include <gnuradio/filter/firdes.h>
#include <numeric>
#include <stdexcept>
#include <string>

namespace gr::posterior::modem {

namespace {

constexpr double roll_off = 0.35;

uint32_t crc_of(const uint8_t* data, size_t size, size_t crc_size)
{
    const auto run = [&](auto crc) -> uint32_t {
        crc.process_bytes(data, size);
        return crc.checksum();
    };
    return crc_size == 2 ? run(boost::crc_optimal<16, 0x1021, 0xffff>{})
                         : run(boost::crc_32_type{});
}

void put(bytes& out, uint32_t value, size_t size)
{
    while (size-- > 0)
        out.push_back(value >> (8 * size));
}

uint32_t get(const uint8_t* in, size_t size)
{
    return std::accumulate(
        in, in + size, 0U, [](uint32_t high, uint8_t low) { return high << 8 | low; });
}

//! A Fibonacci shift register, whose new bit is its output, as +1 for 0 and -1 for 1.
template <size_t length>
std::array<float, length> shift_register(uint32_t taps, uint32_t state)
{
    std::array<float, length> signs{};
    for (float& sign : signs) {
        const uint32_t bit = __builtin_parity(state & taps);
        state = state << 1 | bit;
        sign = bit ? -1 : 1;
    }
    return signs;
}

} // namespace

bool descriptor::within_limits() const
{
    if (kind == frame_kind::packet)
        return protected_size <= max_packet_size && payload_bits == 0;
    return protected_size <= max_header_size && payload_bits >= 1 &&
           payload_bits <= max_payload_bits;
}

bytes serialize(const descriptor& fields)
{
    bytes wire;
    put(wire, format_version << 4 | static_cast<int>(fields.kind), 1);
    const size_t sizes = fields.kind == frame_kind::burst
                             ? fields.protected_size << 20 | (fields.payload_bits - 1)
                             : fields.protected_size;
    put(wire, sizes, 4);
    append_crc(wire, 2);
    return wire;
}

verdict parse_descriptor(bytes wire, descriptor& fields)
{
    if (wire.size() != descriptor::wire_size || !strip_crc(wire, 2))
        return verdict::corrupt;
    if (wire[0] >> 4 != format_version)
        return verdict::other_version;
    const size_t sizes = get(&wire[1], 4);
    switch (wire[0] & 0xf) {
    case static_cast<int>(frame_kind::burst):
        fields = { frame_kind::burst, sizes >> 20, (sizes & 0xfffff) + 1 };
        break;
    case static_cast<int>(frame_kind::packet):
        fields = { frame_kind::packet, sizes, 0 };
        break;
    default:
        return verdict::other_version;
    }
    return fields.within_limits() ? verdict::valid : verdict::corrupt;
}

void append_crc(bytes& data, size_t crc_size)
{
    put(data, crc_of(data.data(), data.size(), crc_size), crc_size);
}

bool strip_crc(bytes& data, size_t crc_size)
{
    if (data.size() < crc_size)
        return false;
    const size_t size = data.size() - crc_size;
    const bool right = get(&data[size], crc_size) == crc_of(data.data(), size, crc_size);
    data.resize(size);
    return right;
}

const std::array<float, preamble_length>& preamble()
{
    static const auto signs = shift_register<preamble_length>(0xb8, 0xff);
    return signs;
}

void scramble(float* body, size_t count)
{
    static const auto signs = shift_register<32767>(0x6000, 0x4d2b);
    for (size_t done = 0; done < count; done += signs.size()) {
        const size_t piece = std::min(signs.size(), count - done);
        for (size_t i = 0; i < piece; ++i)
            body[done + i] *= signs[i];
    }
}

std::vector<float> pulse(int sps)
{
    if (sps < min_sps || sps > max_sps || sps % 2 != 0)
        throw std::invalid_argument(
            "sps must be an even number from " + std::to_string(min_sps) + " to " +
            std::to_string(max_sps) + ", not " + std::to_string(sps));
    auto taps =
        gr::filter::firdes::root_raised_cosine(1, sps, 1, roll_off, pulse_span * sps + 1);
    const float norm =
        std::sqrt(std::inner_product(taps.begin(), taps.end(), taps.begin(), 0.0F));
    for (float& tap : taps)
        tap /= norm;
    return taps;
}

} // namespace gr::posterior::modem
