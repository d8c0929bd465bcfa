// SPDX-License-Identifier: GPL-3.0-or-later

#include "modem/frame/short_format.h"
#include "modem/frame/format.h"
#include <array>
#include <cstdint>
#include <stdexcept>

namespace gr::posterior::modem {

namespace {

constexpr size_t size_width = 3;
constexpr size_t size_escape = 7;
constexpr size_t escaped_size_width = 10;
constexpr size_t class_width = 2;
constexpr std::array<size_t, 4> length_widths{ 0, 8, 12, 20 };
constexpr size_t start_width = 2; //!< after the widest length alone

void put(bytes& bits, size_t value, size_t width)
{
    while (width-- > 0) {
        bits.push_back(value >> width & 1);
    }
}

//! Reads zeros beyond the end.
class bit_reader
{
public:
    explicit bit_reader(const bytes& bits) : d_bits(bits) {}

    size_t get(size_t width)
    {
        size_t value = 0;
        for (; width > 0; --width, ++d_position) {
            value = value << 1 | (d_position < d_bits.size() ? d_bits[d_position] : 0);
        }
        return value;
    }

    size_t position() const { return d_position; }

private:
    const bytes& d_bits;
    size_t d_position = 0;
};

bytes size_fields(const burst_sizes& sizes)
{
    bytes bits;
    const size_t excess = sizes.header_size - min_short_header_size;
    put(bits, excess > 0, 1);
    if (excess > size_escape) {
        put(bits, size_escape, size_width);
        put(bits, sizes.header_size - 1, escaped_size_width);
    } else if (excess > 0) {
        put(bits, excess - 1, size_width);
    }
    size_t length_class = 0;
    while ((sizes.payload_bits - 1) >> length_widths.at(length_class) != 0) {
        ++length_class;
    }
    put(bits, length_class, class_width);
    put(bits, sizes.payload_bits - 1, length_widths.at(length_class));
    if (length_class + 1 == length_widths.size()) {
        put(bits, static_cast<size_t>(sizes.start), start_width);
    }
    return bits;
}

burst_sizes read_sizes(bit_reader& reader)
{
    burst_sizes sizes{ min_short_header_size, 1 };
    if (reader.get(1) == 1) {
        const size_t code = reader.get(size_width);
        sizes.header_size = 1 + (code == size_escape ? reader.get(escaped_size_width)
                                                     : min_short_header_size + code);
    }
    const size_t length_class = reader.get(class_width);
    sizes.payload_bits += reader.get(length_widths.at(length_class));
    if (length_class + 1 == length_widths.size()) {
        sizes.start = static_cast<frame_start>(reader.get(start_width));
    }
    return sizes;
}

} // namespace

bool burst_sizes::fit_short_frame() const
{
    return header_size >= min_short_header_size &&
           descriptor{ frame_kind::burst, header_size, payload_bits }.within_limits() &&
           (start == frame_start::only ||
            (start <= frame_start::second && allow_second_start()));
}

// The code word ends well before the second start, and most of the bits follow that.
bool burst_sizes::allow_second_start() const
{
    return header_size <= 64 && payload_bits >= 8192;
}

std::optional<short_rate> short_rate_for(std::optional<double> crossover,
                                         const burst_sizes& sizes)
{
    // The highest crossover for each rate. A long header fails more often, and a long
    // payload costs more to repeat, so those get about a dB more of margin.
    using limits = std::array<double, short_rates>;
    constexpr limits small{ 0.046, 0.123, 0.145 }; // Es/N0 = 1.5, -1.7 and -2.5 dB
    constexpr limits large{ 0.027, 0.091, 0.123 }; // 2.7, -0.5 and -1.7 dB
    if (!crossover || !(*crossover >= 0) || !sizes.fit_short_frame()) {
        return std::nullopt;
    }
    const bool is_large = sizes.header_size > 32 || sizes.payload_bits > 4096;
    for (size_t rate = 0; rate < short_rates; ++rate) {
        if (*crossover <= (is_large ? large : small).at(rate)) {
            return static_cast<short_rate>(rate);
        }
    }
    return std::nullopt;
}

size_t protected_bits(const burst_sizes& sizes)
{
    return size_fields(sizes).size() + 8 * sizes.header_size;
}

bytes serialize_short(const bytes& header, size_t payload_bits, frame_start start)
{
    const burst_sizes sizes{ header.size(), payload_bits, start };
    if (!sizes.fit_short_frame()) {
        throw std::length_error("the burst is beyond the limits of a short frame");
    }
    bytes bits = size_fields(sizes);
    for (const uint8_t byte : header) {
        put(bits, byte, 8);
    }
    return bits;
}

std::optional<size_t> parse_protected_bits(const bytes& first_bits)
{
    bit_reader reader(first_bits);
    burst_sizes sizes = read_sizes(reader);
    sizes.start = frame_start::only; // that field may not have arrived yet
    if (!sizes.fit_short_frame()) {
        return std::nullopt;
    }
    return reader.position() + 8 * sizes.header_size;
}

std::optional<short_fields> parse_short(const bytes& bits)
{
    bit_reader reader(bits);
    const burst_sizes sizes = read_sizes(reader);
    short_fields fields{ bytes(sizes.header_size), sizes.payload_bits, sizes.start };
    for (uint8_t& byte : fields.header) {
        byte = reader.get(8);
    }
    if (!sizes.fit_short_frame() ||
        serialize_short(fields.header, fields.payload_bits, fields.start) != bits) {
        return std::nullopt;
    }
    return fields;
}

} // namespace gr::posterior::modem
