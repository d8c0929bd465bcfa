// SPDX-License-Identifier: GPL-3.0-or-later

// libFuzzer target: the frames' parsers, and the receiver around them.

#include "common/crc.h"
#include "modem/demodulator.h"
#include "modem/frame/short_format.h"
#include "modem/modulator.h"
#include "modem/tests/evidence.h"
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
        require(serialize_short(fields->header, fields->payload_bits, fields->start) ==
                bits);
    }
}

void check_finite(const frame& arrived)
{
    require(std::isfinite(arrived.esn0));
    for (const float llr : arrived.llrs) {
        require(std::isfinite(llr));
    }
}

void shift(std::vector<gr_complex>& samples, double step)
{
    for (size_t i = 0; i < samples.size(); ++i) {
        samples[i] *= gr_complex(std::polar(1.0, step * static_cast<double>(i)));
    }
}

struct modem_pair {
    explicit modem_pair(int rate)
        : sps(rate),
          near(rate),
          far(
              rate,
              [this](const frame& arrived) {
                  check_finite(arrived);
                  last = arrived;
              },
              [](const char*) {})
    {
    }

    size_t sps;
    modulator near;
    demodulator far;
    frame last;
};

void damage(std::vector<gr_complex>& samples, fuzz_input& in)
{
    const size_t start = samples.size() * in.byte() / 256;
    const bytes raw = in.piece();
    switch (in.byte() % 5) {
    case 0:
        samples.resize(start);
        break;
    case 1: // any floats at all
        for (size_t i = 0; i < std::min(raw.size(), samples.size() - start); ++i) {
            std::memset(
                static_cast<void*>(&samples[start + i]), raw[i], sizeof samples[0]);
        }
        break;
    case 2: // a gap
        samples.erase(samples.begin() + static_cast<long>(start),
                      samples.end() -
                          static_cast<long>((samples.size() - start) * in.byte() / 256));
        break;
    case 3: { // a tone
        const double amplitude = std::ldexp(1.0, 12 - in.byte() % 24);
        const double step = 2 * M_PI * in.byte() / 256;
        const double drift = 1e-8 * std::pow(in.byte() % 32, 3);
        for (size_t i = start; i < samples.size(); ++i) {
            const auto time = static_cast<double>(i);
            samples[i] += gr_complex(std::polar(amplitude, time * (step + time * drift)));
        }
        break;
    }
    default:
        const gr_complex gain = std::polar(std::ldexp(1.0F, 40 - in.byte() % 190),
                                           static_cast<float>(in.byte()));
        for (size_t i = start; i < samples.size(); ++i) {
            samples[i] *= gain;
        }
    }
}

} // namespace

// The receivers hear every input, so each meets whatever the earlier ones left behind. An
// undamaged frame after some silence must arrive all the same, and so must a short one
// that follows an undamaged burst.
extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    check_parser({ data, data + size });
    bytes signed_wire(data, data + std::min(size, descriptor::wire_size - 2));
    append_crc<crc16>(signed_wire);
    check_parser(signed_wire);
    check_short_parser(data, size);

    static modem_pair plain(2);
    static modem_pair oversampled(6);
    fuzz_input in(data, size);
    modem_pair& pair = in.byte() % 8 == 1 ? oversampled : plain;
    modulator& near = pair.near;
    demodulator& far = pair.far;
    frame& last = pair.last;
    const double offset = (in.byte() - 128) / 512.0; // of the symbol rate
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
        shift(samples, 2 * M_PI * offset / static_cast<double>(pair.sps));
        const int faults = in.byte() % 4;
        for (int i = 0; i < faults; ++i) {
            damage(samples, in);
        }
        last = {};
        last.llrs = { 1 };
        const size_t part = samples.size() * in.byte() / 256;
        far.push(samples.data(), part);
        if (in.byte() % 2 == 1) {
            far.note_gap();
        }
        far.push(samples.data() + part, samples.size() - part);
        require(std::isfinite(far.input().level()) && std::isfinite(far.latest().esn0));
        expected = expected && faults == 0;
        require(!expected || (last.data == header && testing::decisions(last) == bits));
        return expected;
    };
    bool intact = hear(550 * pair.sps, true);
    for (int more = bits.empty() ? 0 : in.byte() % 4; more > 0; --more) {
        near.load_burst(header, bits, in.byte() / 1500.0);
        intact = hear(in.byte(), intact);
    }
    return 0;
}
