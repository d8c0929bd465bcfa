// SPDX-License-Identifier: GPL-3.0-or-later

// libFuzzer target: the header parser, and the receiver behind it.

#include "common/crc.h"
#include "link/receiver.h"
#include "testing/fuzz_input.h"
#include "testing/reply_to.h"
#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <string_view>
#include <variant>

using namespace gr::posterior;
using namespace gr::posterior::link;
using testing::fuzz_input;

namespace {

//! What the parser accepts must survive being written and read again.
void check_parser(const bytes& wire)
{
    const auto parsed = parse_header(wire);
    if (const auto* data = parsed ? std::get_if<data_header>(&*parsed) : nullptr) {
        const bytes written = serialize(*data, 1);
        const auto again = parse_header(written);
        testing::require(again && serialize(std::get<data_header>(*again), 1) == written);
    }
}

} // namespace

extern "C" int LLVMFuzzerTestOneInput(const uint8_t* data, size_t size)
{
    check_parser({ data, data + size });

    fuzz_input in(data, size);
    const auto model = in.pick_code();
    receiver end(model, { {}, in.flag() }, 1);
    hello_header hello;
    hello.layout = in.pick_layout();
    hello.fingerprint = code_table(model).fingerprint();
    uint32_t link_id = testing::reply_to(end, serialize(hello), bytes{ 0 }, 0)->sequence;

    // No fuzzer would guess a CRC or a burst's length, so most bursts are given both.
    std::array<uint32_t, layout::max_groups> next{};
    seconds now = 0;
    while (!in.empty()) {
        const uint8_t action = in.byte();
        bytes wire = in.piece();
        bytes unsent;
        if (wire.size() > 7 && (wire[0] & 0xf8) == 0x20 && !(action & 1)) {
            bytes link; // a poll for address 0
            put_integer(link, link_id, 5);
            std::copy(link.begin(), link.end(), wire.begin() + 2);
        } else if (!wire.empty() && wire[0] >= 0x40) {
            put_integer(unsent, link_id, 4);
            put_integer(
                unsent, wire[0] & 0x80 ? next[wire[0] >> 2 & 15] - (action & 1) : 0, 4);
        }
        if (!(action & 2)) {
            append_crc<crc32>(wire, unsent);
        }
        check_parser(wire);

        const bytes noise = in.piece();
        bytes symbols;
        fault dropped;
        do {
            const size_t i = symbols.size();
            symbols.push_back(noise.empty() ? 0
                                            : noise[i / 8 % noise.size()] >> i % 8 &
                                                  (action & 4 ? 3 : 1));
            dropped = model->takes_llrs()
                          ? end.receive(wire, testing::llrs_of(symbols, noise), now)
                          : end.receive(wire, symbols, now);
        } while (dropped &&
                 std::string_view(dropped.reason).find("length") !=
                     std::string_view::npos &&
                 symbols.size() < 200);

        if (const feedback* reply = end.next_reply(now)) {
            if (reply->kind == feedback_kind::answer) {
                next[reply->group] = reply->sequence + 1;
            } else if (reply->kind == feedback_kind::accept) {
                link_id = reply->sequence;
                next = {};
            }
        }
        if (action & 8) {
            end.tick(now += action >> 4);
        }
        end.output().clear();
    }
    return 0;
}
