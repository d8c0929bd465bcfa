// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/session/receive_session.h"
#include "common/bit_packing.h"
#include "link/session/code_table.h"
#include "link/settings.h"
#include <algorithm>
#include <cstddef>
#include <utility>

namespace gr::posterior::link {

receive_session::receive_session(const layout& layout,
                                 uint32_t link_id,
                                 code_table& codes,
                                 const lane_runner& run,
                                 receiver_counters& counters)
    : d_layout(layout),
      d_link_id(link_id),
      d_codes(codes),
      d_run(run),
      d_counters(counters),
      d_output(codes.base().k, layout),
      d_planned(layout)
{
    for (int i = 0; i < layout.groups; ++i) {
        d_groups.emplace_back(layout);
    }
    d_answer.link_id = link_id;
    d_answer.soft_bits = codes.base().soft_bits;
}

bool receive_session::is_next(const data_header& header, const bytes& wire) const
{
    return belongs_to(
        wire, d_link_id, static_cast<uint32_t>(d_groups[header.group].begun));
}

bool receive_session::owns(const data_header& header, const bytes& wire) const
{
    if (header.group >= d_layout.groups) {
        return false;
    }
    const uint64_t begun = d_groups[header.group].begun;
    return is_next(header, wire) ||
           (begun > 0 && belongs_to(wire, d_link_id, static_cast<uint32_t>(begun - 1)));
}

const char* receive_session::plan(const group_state& g, const data_header& header)
{
    if (d_ended) {
        return "it follows the end of the stream";
    }
    if (g.received.size() < g.length) {
        return "it follows a burst of which a part is missing";
    }
    const code_choice choice = header.code.value_or(g.code);
    if (choice.level > d_codes.top_level() ||
        (choice.price > 0 && !d_codes.has_price())) {
        return "it names a level of noise or a price that the code does not have";
    }
    const tuned_code& code = d_codes.at(choice);

    d_planned = g.lanes;
    if (header.late_padding) {
        const lane* last = d_planned.size() ? &d_planned[d_planned.size() - 1] : nullptr;
        if (!last || last->message + 1 != g.start_mark || last->decided()) {
            return "it puts a boundary after a message that is not in progress";
        }
    }
    d_accepted.clear();
    if ((!d_layout.verify && !header.rejected.empty()) ||
        !d_planned.begin_burst(header.rejected, code, d_accepted)) {
        return "it rejects a decision that does not await a verdict";
    }
    for (int i = 0; i < header.starts; ++i) {
        const uint64_t message = g.start_mark + header.skip + i;
        if (!d_planned.has_room(code) || !d_output.expects(message)) {
            return "it starts a message for which there is no room";
        }
        d_planned.add(message, code);
    }
    if (header.hold && !d_planned.hold_last()) {
        return "it holds back a block that does not exist";
    }
    if (header.end && (header.starts > 0 || !d_output.drained())) {
        return "it ends the stream before its last message";
    }
    return nullptr;
}

const char* receive_session::take(const data_header& header,
                                  const bytes& wire,
                                  const channel_output& items)
{
    group_state& g = d_groups[header.group];
    const bool is_new = is_next(header, wire);
    if (const char* fault = is_new ? plan(g, header) : nullptr) {
        return fault;
    }
    const size_t length = is_new ? d_planned.burst_length() : g.length;
    const size_t have = is_new ? 0 : g.received.size();
    const size_t end = header.offset + (length == 0 && items.size == 1 ? 0 : items.size);
    if (header.offset > have) {
        return "it follows a part that is missing";
    }
    if (items.size == 0 || end > length || (end < length && end % part_unit != 0)) {
        return "its length differs from what its header implies";
    }
    if (items.symbols && !fit_in_bits(items.symbols, end - header.offset, 1)) {
        return "it has a symbol other than 0 or 1";
    }

    d_advanced = is_new || header.offset > g.offset;
    g.offset = d_advanced ? header.offset : g.offset;
    if (is_new) {
        begin(g, header);
    }
    if (is_new || end > have) {
        store(g, header.offset, end, items);
        d_counters.symbols += std::max<size_t>(end - have, 1);
        ++d_counters.bursts;
        if (end == length) {
            decode(g);
        }
    } else {
        ++d_counters.repeats;
    }

    // A repeat met other noise, and the sender may have been told of the first try.
    d_answer.symbols.assign(g.received.data() + header.offset, g.received.data() + end);
    d_answer.group = header.group;
    d_answer.attempt = header.attempt;
    d_answer.sequence = static_cast<uint32_t>(g.begun - 1);
    d_answer.argument = static_cast<uint32_t>(header.offset);
    return nullptr;
}

void receive_session::begin(group_state& g, const data_header& header)
{
    std::swap(g.lanes, d_planned);
    if (d_layout.verify) {
        for (const lane& l : d_accepted) {
            accept(g, l);
        }
    }
    announce(g, header);
    g.code = header.code.value_or(g.code);
    ++g.begun;
    g.received.clear();
    g.length = g.lanes.burst_length();
    d_ended = header.end;
    d_sender_lost_input = header.end && header.incomplete;
}

//! Appends those of the `items`, which span [offset, end) of the burst, that are new.
void receive_session::store(group_state& g,
                            size_t offset,
                            size_t end,
                            const channel_output& items)
{
    const size_t have = g.received.size();
    if (items.symbols) {
        g.received.insert(g.received.end(),
                          items.symbols + have - offset,
                          items.symbols + end - offset);
        return;
    }
    g.received.resize(end);
    for (size_t i = 0; i < g.lanes.served(); ++i) {
        // Each message has the cells of its own level of noise.
        const lane& l = g.lanes[i];
        const size_t first = std::max<size_t>(l.offset, have);
        const size_t last = std::min<size_t>(l.offset + l.length, end);
        if (first < last) {
            l.code->model->channel.quantise(
                items.llrs + first - offset, last - first, &g.received[first]);
        }
    }
}

void receive_session::decode(group_state& g)
{
    d_run(g.lanes.served(), [&g](size_t begin, size_t end) {
        for (size_t i = begin; i < end; ++i) {
            lane& l = g.lanes[i];
            auto& coder = g.coders[l.slot];
            if (l.symbols == 0) {
                coder = {}; // or every slot would keep the buffers of its worst message
                coder.start(l.code->model);
            }
            coder.receive(&g.received[l.offset]);
            l.advance(coder.done() ? 0 : coder.block_length());
        }
    });
    for (size_t i = 0; i < g.lanes.served(); ++i) {
        const lane& l = g.lanes[i];
        if (l.decided() && !d_layout.verify) {
            accept(g, l);
        }
        if (l.message == d_traced) {
            trace(g, l);
        }
    }
    d_counters.rounds += g.lanes.served();
}

void receive_session::announce(group_state& g, const data_header& header)
{
    if (header.late_padding) {
        d_output.mark_boundary(g.start_mark - 1, *header.late_padding);
    }
    if (header.starts == 0) {
        return;
    }
    const uint64_t first = g.start_mark + header.skip;
    g.start_mark = first + header.starts;
    for (uint64_t message = first; message < g.start_mark; ++message) {
        d_output.announce(message);
    }
    uint64_t next = first;
    for (const boundary_run& run : header.boundaries) {
        for (int i = 0; i < run.count; ++i) {
            next += run.span;
            d_output.mark_boundary(next - 1, run.padding);
        }
    }
    if (g.coders.size() < g.lanes.size()) {
        g.coders.resize(g.lanes.size());
    }
    if (!d_traced) {
        d_traced = first;
    }
}

void receive_session::accept(const group_state& g, const lane& l)
{
    d_output.accept(l.message, g.coders[l.slot].message().data());
    ++d_counters.messages;
}

void receive_session::trace(const group_state& g, const lane& l)
{
    d_trace.push_back(static_cast<float>(g.coders[l.slot].confidence()));
    if (l.decided() || l.abandoned()) {
        d_counters.confidence.swap(d_trace);
        d_trace.clear();
        d_traced.reset();
    }
}

} // namespace gr::posterior::link
