// SPDX-License-Identifier: GPL-3.0-or-later

// libFuzzer target: the descriptor's parser, and the receiver around it.

#include "modem/receiver.h"
#include "modem/transmitter.h"
#include "testing/fuzz_input.h"
#include <cstring>

using namespace gr::posterior;
using namespace gr::posterior::modem;
using testing::fuzz_input;
using testing::require;

namespace {

//! What the parser accepts must be within the limits and be written back byte for byte.
void check_parser(const bytes& wire)
{
    descriptor fields;
    if (parse_descriptor(wire, fields) == verdict::valid)
        require(fields.within_limits() && serialize(fields) == wire);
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
        for (size_t i = 0; i < std::min(raw.size(), samples.size() - start); ++i)
            std::memset(
                static_cast<void*>(&samples[start + i]), raw[i], sizeof samples[0]);
        break;
    default:
        const gr_complex gain = std::polar(std::ldexp(1.0F, 40 - in.byte() % 190),
                                           static_cast<float>(in.byte()));
        for (size_t i = start; i < samples.size(); ++i)
            samples[i] *= gain;
    }
}

} // namespace

// One receiver hears every input, so each meets whatever the earlier ones left behind. An
// undamaged frame after some silence must arrive all the same.
extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    check_parser({ data, data + size });
    bytes signed_wire(data, data + std::min(size, descriptor::wire_size - 2));
    append_crc(signed_wire, 2);
    check_parser(signed_wire);

    static frame last;
    static transmitter near(2);
    static receiver far(
        2, [](const frame& arrived) { last = arrived; }, [](const char*) {});

    fuzz_input in(data, size);
    const bytes header = in.piece();
    bytes bits = in.piece();
    for (uint8_t& bit : bits)
        bit &= 1;
    if (bits.empty())
        near.load_packet(header);
    else
        near.load_burst(header, bits);
    constexpr size_t silence = 1100;
    std::vector<gr_complex> samples(silence + near.remaining());
    near.read(&samples[silence], near.remaining());

    const int faults = in.byte() % 4;
    for (int i = 0; i < faults; ++i)
        damage(samples, in);
    last = { frame_kind::burst, {}, { 1 } };
    far.push(samples.data(), samples.size());
    require(faults > 0 || (last.data == header && last.decisions() == bits));
    return 0;
}
