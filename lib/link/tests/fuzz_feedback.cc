// SPDX-License-Identifier: GPL-3.0-or-later

// libFuzzer target: the feedback parser, and the sender behind it.

#include "common/crc.h"
#include "link/receiver.h"
#include "link/sender.h"
#include "testing/fuzz_input.h"
#include "testing/reply_to.h"
#include <algorithm>
#include <cstddef>
#include <cstdint>

using namespace gr::posterior;
using namespace gr::posterior::link;
using testing::fuzz_input;

namespace {

//! What the parser accepts must be written back byte for byte.
void check_parser(const bytes& wire)
{
    feedback packet;
    for (const int soft_bits : { 1, 2, 3 }) {
        if (parse_feedback(wire.data(), wire.size(), soft_bits, packet) &&
            packet.version == wire_version) {
            testing::require(serialize(packet) == wire);
        }
    }
}

void add_noise(bytes& target, const bytes& noise, bool one_bit_a_byte)
{
    for (size_t i = 0; i < target.size(); ++i) {
        if (one_bit_a_byte && i / 8 < noise.size()) {
            target[i] ^= noise[i / 8] >> i % 8 & 1;
        } else if (!one_bit_a_byte && i < noise.size()) {
            target[i] ^= noise[i];
        }
    }
}

} // namespace

// A real receiver supplies the packets. The input chooses the channel's noise, and edits
// packets under a correct CRC. Until it does the latter, delivery must be exact. A
// request code checks its messages end to end, so its delivery must be exact even then.
extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    check_parser({ data, data + size });

    fuzz_input in(data, size);
    const auto model = in.pick_code();
    const layout shape = in.pick_layout();
    sender near(model, { shape, {}, in.flag() }, 1);
    receiver far(model, {}, 2);
    const bytes payload = in.piece();
    if (shape.packets) {
        near.write_packet(payload.data(), payload.size());
    } else {
        near.write(payload.data(), payload.size());
    }
    near.close();

    bool forged = false;
    for (seconds now = 0; !in.empty() && !near.finished();) {
        const uint8_t action = in.byte();
        now += action & 1 ? action >> 4 : 0;
        const burst* sent = near.next_burst(now);
        if (!sent || action & 2) {
            continue;
        }
        bytes symbols = sent->symbols;
        add_noise(symbols, in.piece(), true);
        const bool soft = model->takes_llrs();
        const auto llrs = testing::llrs_of(symbols, soft ? in.piece() : bytes{});
        const feedback* reply = testing::reply_to(
            far, sent->header, soft ? channel_output(llrs) : symbols, now);
        if (!reply) {
            continue;
        }
        bytes wire = serialize(*reply);
        if (action & 4) {
            forged = true;
            wire.resize(action & 8 ? in.byte() : wire.size() - crc32::size);
            add_noise(wire, in.piece(), false);
            append_crc<crc32>(wire);
        }
        check_parser(wire);
        near.receive(wire.data(), wire.size(), now);
    }

    if (shape.verify && (!forged || !model->echoes())) {
        bytes arrived;
        for (const bytes& piece : far.output()) {
            arrived.insert(arrived.end(), piece.begin(), piece.end());
        }
        testing::require(arrived.size() <= payload.size() &&
                         std::equal(arrived.begin(), arrived.end(), payload.begin()));
        testing::require(forged || !near.complete() || arrived == payload);
    }
    return 0;
}
