// SPDX-License-Identifier: GPL-3.0-or-later

// libFuzzer target: the deframer, on damaged frames and on any floats at all.

#include "common/crc.h"
#include "modem/deframer.h"
#include "modem/framer.h"
#include "modem/waveform/mapping.h"
#include "testing/fuzz_input.h"
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <optional>
#include <utility>
#include <vector>

using namespace gr::posterior;
using namespace gr::posterior::modem;
using testing::fuzz_input;
using testing::require;

namespace {

using llrs = std::vector<float>;

void damage(llrs& values, fuzz_input& in)
{
    const auto start = values.begin() + values.size() * in.byte() / 256;
    const bytes raw = in.piece();
    const size_t count = std::min<size_t>(raw.size(), values.end() - start);
    switch (in.byte() % 7) {
    case 0:
        values.erase(start, values.end());
        break;
    case 1:
        values.erase(start, start + count);
        break;
    case 2:
        values.insert(start, raw.begin(), raw.end());
        break;
    case 3:
        for (size_t i = 0; i < count; ++i) {
            std::memset(&start[i], raw[i], sizeof(float));
        }
        break;
    case 4:
        for (auto value = start; values.end() - value >= 2; value += 2) {
            value[1] = -std::exchange(value[0], value[1]);
        }
        break;
    case 5:
        std::fill(start, values.end(), testing::llr_of(in.flag(), in.byte()));
        break;
    default:
        const float gain = std::ldexp(in.flag() ? 1.0F : -1.0F, 127 - in.byte() * 9 / 8);
        std::for_each(start, values.end(), [gain](float& value) { value *= gain; });
    }
}

//! The start of a frame whose descriptor has a right CRC and any fields.
llrs forged_start(fuzz_input& in)
{
    bytes wire = in.piece();
    wire.resize(descriptor::wire_size - crc16::size);
    append_crc<crc16>(wire);
    bytes body;
    static fec_encoder code;
    code.encode(wire, descriptor_rate(medium::bit_pipe), body);
    const symbol_layout shape{ body.size(), body.size() };
    std::vector<gr_complex> symbols(shape.length());
    map_frame(preamble(), body, shape, symbols.data());
    llrs values(symbols.size());
    std::transform(symbols.begin(), symbols.end(), values.begin(), [](gr_complex x) {
        return x.real();
    });
    return values;
}

void check_sane(const deframer::frame& arrived)
{
    require(descriptor{ arrived.kind, arrived.data.size(), arrived.llrs.size() }
                .within_limits());
    require(arrived.crossover >= 0 && arrived.crossover <= 1);
    require(std::isfinite(arrived.llr_scale));
    for (const float llr : arrived.llrs) {
        require(std::isfinite(llr));
    }
}

} // namespace

// Whatever came before, an undamaged frame must arrive with its last bit.
extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    static framer near;
    static std::optional<deframer::frame> last;
    static deframer far(
        [](const deframer::frame& arrived) {
            check_sane(arrived);
            last = arrived;
        },
        [](const char*) {});
    far.note_gap(); // so that an input fails or passes by itself

    fuzz_input in(data, size);
    for (int frames = 1 + in.byte() % 4; frames > 0; --frames) {
        if (in.flag()) {
            const llrs forged = forged_start(in);
            far.push(forged.data(), forged.size());
        }
        const bytes header = in.piece();
        bytes bits = in.piece();
        bits.resize(bits.size() * (1 + in.byte() % 64));
        for (uint8_t& bit : bits) {
            bit &= 1;
        }
        const bytes sent = bits.empty() ? near.packet(header) : near.burst(header, bits);
        llrs values = testing::llrs_of(sent, {});
        const int faults = in.byte() % 4;
        for (int i = 0; i < faults; ++i) {
            damage(values, in);
        }
        last.reset();
        far.push(values.data(), values.size());
        require(faults > 0 || (last && last->data == header &&
                               last->llrs == testing::llrs_of(bits, {})));
    }
    far.push(data, size);
    return 0;
}
