// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/wire/header.h"
#include "common/crc.h"
#include "common/fields.h"
#include "link/wire/rejections.h"
#include <stdexcept>

namespace gr::posterior::link {

namespace {

// The first byte. That of a data header also has the group and the attempt.
enum : uint8_t {
    hello_byte = 0x00, // plus the attempt
    poll_byte = 0x20,  // plus 4 for a repeat, and the attempt
    close_byte = 0x40,
    data_bit = 0x80,
    flags_bit = 0x40,
};

// A varint, so the common ones come first.
enum : uint32_t {
    starts_flag = 0x001,
    code_flag = 0x002,
    single_flag = 0x004, // every message that starts ends at a boundary
    offset_flag = 0x008,
    skip_flag = 0x010,
    boundaries_flag = 0x020,
    rejections_flag = 0x040,
    end_flag = 0x080,
    incomplete_flag = 0x100,
    all_flags = 0x1ff,
};

enum : uint8_t {
    verify_flag = 0x80,
    packets_flag = 0x40,
    silent_flag = 0x20,
    groups_mask = 0x0f
};

// Beside the number of boundary runs.
constexpr uint8_t causal_flag = 0x80;

bytes unsent(uint32_t link_id, uint32_t sequence)
{
    bytes out;
    put_integer(out, link_id, 4);
    put_integer(out, sequence, 4);
    return out;
}

//! Returns the flag of the form that it chose, or 0 if there is nothing to tell.
uint32_t put_boundaries(bytes& out, const data_header& data)
{
    const int causal = 2 * (data.late_padding.value_or(-1) + 1) + data.hold;
    const auto& runs = data.boundaries;
    if (!causal && runs.empty()) {
        return 0;
    }
    if (!causal && runs[0].count == data.starts) {
        put_integer(out, runs[0].padding, 1);
        return single_flag;
    }
    put_integer(out, data.boundaries.size() | (causal ? causal_flag : 0), 1);
    if (causal) {
        put_varint(out, causal);
    }
    for (const auto& run : data.boundaries) {
        put_varint(out, 2 * (run.span - 1) + (run.count > 1));
        put_integer(out, run.padding, 1);
        if (run.count > 1) {
            put_varint(out, run.count - 2);
        }
    }
    return boundaries_flag;
}

void get_boundaries(field_reader& in, data_header& data)
{
    size_t count = in.get(1);
    if (count & causal_flag) {
        count -= causal_flag;
        const auto causal = static_cast<int>(in.get_varint(2 * (UINT8_MAX + 1) + 1));
        data.hold = causal % 2 != 0;
        if (causal > 1) {
            data.late_padding = causal / 2 - 1;
        }
    }
    int starts = data.starts;
    auto& runs = data.boundaries;
    in.require(count <= data_header::max_boundary_runs);
    while (runs.size() < count && in.ok()) {
        boundary_run run;
        const auto lead = static_cast<int>(in.get_varint(2 * layout::max_lanes));
        run.span = lead / 2 + 1;
        run.padding = static_cast<int>(in.get(1));
        if (lead % 2) {
            run.count = static_cast<int>(in.get_varint(layout::max_lanes)) + 2;
        }
        starts -= run.span * run.count;
        in.require(starts >= 0);
        runs.push_back(run);
    }
}

std::optional<header> parse_hello(int attempt, field_reader& in)
{
    hello_header hello;
    hello.attempt = attempt;
    hello.version = static_cast<int>(in.get(1));
    hello.address = static_cast<int>(in.get(2));
    hello.nonce = in.get(4);
    if (in.ok() && hello.version != wire_version) {
        return hello;
    }

    const uint32_t flags = in.get(1);
    in.require((flags & ~(verify_flag | packets_flag | silent_flag | groups_mask)) == 0);
    hello.layout.verify = flags & verify_flag;
    hello.layout.packets = flags & packets_flag;
    hello.layout.silent_when_idle = flags & silent_flag;
    hello.layout.groups = static_cast<int>(flags & groups_mask) + 1;
    hello.layout.lanes = static_cast<int>(in.get(2));
    hello.layout.max_burst = static_cast<int>(in.get(3));
    hello.fingerprint = in.get(4);
    hello.timeout_ms = static_cast<uint32_t>(in.get_varint(UINT32_MAX));
    if (!in.ok_at_end()) {
        return std::nullopt;
    }
    try {
        hello.layout.check();
    } catch (const std::invalid_argument&) {
        return std::nullopt;
    }
    return hello;
}

std::optional<header> parse_data(uint32_t first, field_reader& in)
{
    data_header data;
    data.group = static_cast<int>(first >> 2 & 15);
    data.attempt = static_cast<int>(first & 3);
    const uint64_t flags = first & flags_bit ? in.get_varint(all_flags) : 0;
    data.end = flags & end_flag;
    data.incomplete = flags & incomplete_flag;
    if (flags & offset_flag) {
        data.offset = part_unit * in.get_varint(layout::longest_max_burst / part_unit);
        in.require(flags == offset_flag);
    }
    if (flags & starts_flag) {
        data.starts = static_cast<int>(in.get_varint(layout::max_lanes));
    }
    if (flags & skip_flag) {
        data.skip = in.get_varint(uint64_t{ 1 } << 62);
    }
    if (flags & code_flag) {
        const auto level = static_cast<int>(in.get(1));
        data.code = { level ? std::optional(level - 1) : std::nullopt,
                      static_cast<int>(in.get_varint(code_choice::max_price)) };
    }
    if (flags & rejections_flag) {
        get_rejections(in, data.rejected);
    }
    if (flags & single_flag) {
        in.require(data.starts > 0 && !(flags & boundaries_flag));
        data.boundaries = { { 1, static_cast<int>(in.get(1)), data.starts } };
    } else if (flags & boundaries_flag) {
        get_boundaries(in, data);
    }
    while (!(flags & offset_flag) && in.ok() && in.left() > 0 &&
           data.checks.size() < data_header::max_checks) {
        data.checks.push_back(in.get(4));
    }
    if (!in.ok_at_end() || (data.skip > 0 && data.starts == 0)) {
        return std::nullopt;
    }
    return data;
}

std::optional<header> parse_poll(uint32_t first, field_reader& in)
{
    poll_header poll;
    poll.attempt = static_cast<int>(first & 3);
    poll.is_repeat = first & 4;
    poll.group = static_cast<int>(in.get_varint(layout::max_groups - 1));
    poll.address = static_cast<int>(in.get_varint(endpoint_settings::max_address));
    poll.link_id = in.get(4);
    poll.sequence = static_cast<uint8_t>(in.get(1));
    poll.offset = part_unit * in.get_varint(layout::longest_max_burst / part_unit);
    if (in.left() > 0) {
        poll.length = in.get_varint(layout::longest_max_burst);
    }
    return in.ok_at_end() ? std::optional<header>(poll) : std::nullopt;
}

//! Appends the optional fields, and returns their flags.
uint32_t put_fields(bytes& out, const data_header& data)
{
    if (data.offset > 0) {
        put_varint(out, data.offset / part_unit);
        return offset_flag;
    }
    uint32_t flags = data.end * end_flag | data.incomplete * incomplete_flag;
    if (data.starts > 0) {
        flags |= starts_flag;
        put_varint(out, data.starts);
    }
    if (data.skip > 0) {
        flags |= skip_flag;
        put_varint(out, data.skip);
    }
    if (data.code) {
        flags |= code_flag;
        put_integer(out, data.code->level.value_or(-1) + 1, 1);
        put_varint(out, data.code->price);
    }
    if (!data.rejected.empty()) {
        flags |= rejections_flag;
        put_rejections(out, data.rejected);
    }
    flags |= put_boundaries(out, data);
    for (const uint32_t check : data.checks) {
        put_integer(out, check, 4);
    }
    return flags;
}

} // namespace

bytes serialize(const hello_header& hello)
{
    const layout& l = hello.layout;
    bytes out;
    put_integer(out, hello_byte | hello.attempt, 1);
    put_integer(out, hello.version, 1);
    put_integer(out, hello.address, 2);
    put_integer(out, hello.nonce, 4);
    put_integer(out,
                l.verify * verify_flag | l.packets * packets_flag |
                    l.silent_when_idle * silent_flag | (l.groups - 1),
                1);
    put_integer(out, l.lanes, 2);
    put_integer(out, l.max_burst, 3);
    put_integer(out, hello.fingerprint, 4);
    put_varint(out, hello.timeout_ms);
    append_crc<crc32>(out);
    return out;
}

bytes serialize(const data_header& data, uint32_t link_id)
{
    bytes fields;
    const uint32_t flags = put_fields(fields, data);
    bytes out;
    put_integer(
        out, data_bit | (flags ? flags_bit : 0) | data.group << 2 | data.attempt, 1);
    if (flags) {
        put_varint(out, flags);
    }
    out.insert(out.end(), fields.begin(), fields.end());
    append_crc<crc32>(out, unsent(link_id, data.sequence));
    return out;
}

bytes serialize(const poll_header& poll)
{
    bytes out;
    put_integer(out, poll_byte | poll.is_repeat << 2 | poll.attempt, 1);
    put_varint(out, poll.group);
    put_varint(out, poll.address);
    put_integer(out, poll.link_id, 4);
    put_integer(out, poll.sequence, 1);
    put_varint(out, poll.offset / part_unit);
    if (poll.length) {
        put_varint(out, *poll.length);
    }
    append_crc<crc32>(out);
    return out;
}

bytes serialize(const close_header&, uint32_t link_id)
{
    bytes out;
    put_integer(out, close_byte, 1);
    append_crc<crc32>(out, unsent(link_id, 0));
    return out;
}

std::optional<header> parse_header(const bytes& wire)
{
    if (wire.size() <= crc32::size || wire.size() > max_header_size) {
        return std::nullopt;
    }
    field_reader in(wire.data(), wire.size() - crc32::size);
    const uint32_t first = in.get(1);
    if (first & data_bit) {
        return parse_data(first, in);
    }
    if (first == close_byte && in.ok_at_end()) {
        return close_header{};
    }
    if (!crc_matches<crc32>(wire.data(), wire.size())) {
        return std::nullopt;
    }
    if (first <= hello_byte + last_attempt) {
        return parse_hello(static_cast<int>(first), in);
    }
    return (first & ~7U) == poll_byte ? parse_poll(first, in) : std::nullopt;
}

bool belongs_to(const bytes& wire, uint32_t link_id, uint32_t sequence)
{
    return crc_matches<crc32>(wire.data(), wire.size(), unsent(link_id, sequence));
}

} // namespace gr::posterior::link
