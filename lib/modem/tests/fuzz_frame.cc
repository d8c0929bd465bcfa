// SPDX-License-Identifier: GPL-3.0-or-later

// libFuzzer target: the frames' parsers, and the receiver around them.

#include "common/crc.h"
#include "modem/demodulator.h"
#include "modem/frame/short_format.h"
#include "modem/modulator.h"
#include "testing/fuzz_input.h"
#include <algorithm>
#include <cmath>
#include <complex>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <vector>

using namespace gr::posterior;
using namespace gr::posterior::modem;
using testing::fuzz_input;
using testing::require;

namespace {

//! What the parser accepts must be within the limits and be written back byte for byte.
void check_parser(const bytes& wire)
{
    descriptor fields;
    if (parse_descriptor(wire, fields) == verdict::valid) {
        require(fields.within_limits() && serialize(fields) == wire);
    }
}

void check_short_parser(const uint8_t* data, size_t size)
{
    bytes bits(8 * size);
    unpack_bits(data, bits.size(), bits.data());
    const auto count = parse_protected_bits(bits);
    bits.resize(count.value_or(bits.size()));
    if (const auto fields = parse_short(bits)) {
        require(count == protected_bits({ fields->header.size(), fields->payload_bits }));
        require(serialize_short(fields->header, fields->payload_bits) == bits);
    }
}

void check_finite(const frame& arrived)
{
    require(std::isfinite(arrived.esn0));
    for (const float llr : arrived.llrs) {
        require(std::isfinite(llr));
    }
}

void damage(std::vector<gr_complex>& samples, fuzz_input& in)
{
    const size_t start = samples.size() * in.byte() / 256;
    const bytes raw = in.piece();
    switch (in.byte() % 3) {
    case 0:
        samples.resize(start);
        break;
    case 1: // any floats at all
        for (size_t i = 0; i < std::min(raw.size(), samples.size() - start); ++i) {
            std::memset(
                static_cast<void*>(&samples[start + i]), raw[i], sizeof samples[0]);
        }
        break;
    default:
        const gr_complex gain = std::polar(std::ldexp(1.0F, 40 - in.byte() % 190),
                                           static_cast<float>(in.byte()));
        for (size_t i = start; i < samples.size(); ++i) {
            samples[i] *= gain;
        }
    }
}

} // namespace

// One receiver hears every input, so each meets whatever the earlier ones left behind. An
// undamaged frame after some silence must arrive all the same, and so must a short one
// that follows an undamaged burst.
extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    check_parser({ data, data + size });
    bytes signed_wire(data, data + std::min(size, descriptor::wire_size - 2));
    append_crc<crc16>(signed_wire);
    check_parser(signed_wire);
    check_short_parser(data, size);

    static frame last;
    static modulator near(2);
    static demodulator far(
        2,
        [](const frame& arrived) {
            check_finite(arrived);
            last = arrived;
        },
        [](const char*) {});

    fuzz_input in(data, size);
    const bytes header = in.piece();
    bytes bits = in.piece();
    for (uint8_t& bit : bits) {
        bit &= 1;
    }
    if (bits.empty()) {
        near.load_packet(header, static_cast<frame_kind>(1 + in.byte() % 3));
    } else {
        near.load_burst(header, bits);
    }
    const auto hear = [&](size_t silence, bool expected) {
        std::vector<gr_complex> samples(silence + near.remaining());
        near.read(&samples[silence], near.remaining());
        const int faults = in.byte() % 4;
        for (int i = 0; i < faults; ++i) {
            damage(samples, in);
        }
        last = {};
        last.llrs = { 1 };
        far.push(samples.data(), samples.size());
        expected = expected && faults == 0;
        require(!expected || (last.data == header && last.decisions() == bits));
        return expected;
    };
    bool intact = hear(1100, true);
    for (int more = bits.empty() ? 0 : in.byte() % 4; more > 0; --more) {
        near.load_burst(header, bits, in.byte() / 1500.0);
        intact = hear(in.byte(), intact);
    }
    return 0;
}
