// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/receive_session.h"

namespace gr::posterior::link {

receive_session::receive_session(const layout& layout,
                                 uint32_t link_id,
                                 code_ladder& codes,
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
    for (int i = 0; i < layout.groups; ++i)
        d_groups.emplace_back(layout);
}

bool receive_session::is_next(const data_header& header, const bytes& wire) const
{
    return header.group < d_layout.groups &&
           belongs_to(
               wire, d_link_id, static_cast<uint32_t>(d_groups[header.group].decoded));
}

bool receive_session::is_repeat(const data_header& header, const bytes& wire) const
{
    return header.group < d_layout.groups && d_groups[header.group].decoded > 0 &&
           belongs_to(wire, d_link_id, d_groups[header.group].answer.sequence);
}

const char* receive_session::plan(const group_state& g, const data_header& header)
{
    if (d_complete)
        return "it follows the end of the stream";
    if (header.level > d_codes.top_level())
        return "it names too high a level of noise";
    const tuned_code& code = d_codes.at(header.level);

    d_planned = g.lanes;
    if (header.late_padding) {
        const lane* last = d_planned.size() ? &d_planned[d_planned.size() - 1] : nullptr;
        if (!last || last->message + 1 != g.start_mark || last->decided())
            return "it puts a boundary after a message that is not in progress";
    }
    d_accepted.clear();
    if ((!d_layout.verify && !header.rejected.empty()) ||
        !d_planned.begin_burst(header.rejected, code, d_accepted))
        return "it rejects a decision that does not await a verdict";
    for (int i = 0; i < header.starts; ++i) {
        const uint64_t message = g.start_mark + header.skip + i;
        if (!d_planned.has_room(code) || !d_output.expects(message))
            return "it starts a message for which there is no room";
        d_planned.add(message, code);
    }
    if (header.hold && !d_planned.hold_last())
        return "it holds back a block that does not exist";
    if (header.end && (header.starts > 0 || !d_output.drained()))
        return "it ends the stream before its last message";
    return nullptr;
}

const char* receive_session::decode(const data_header& header, const bytes& symbols)
{
    group_state& g = d_groups[header.group];
    if (const char* fault = plan(g, header))
        return fault;
    const size_t length = d_planned.burst_length();
    if (symbols.size() != std::max<size_t>(length, 1))
        return "its length differs from what its header implies";
    if (!are_bits(symbols.data(), length))
        return "it has a symbol other than 0 or 1";

    std::swap(g.lanes, d_planned);
    if (d_layout.verify)
        for (const lane& l : d_accepted)
            accept(g, l);
    announce(g, header);

    d_run(g.lanes.served(), [&g, &symbols](size_t begin, size_t end) {
        for (size_t i = begin; i < end; ++i) {
            lane& l = g.lanes[i];
            auto& coder = g.coders[l.slot];
            if (l.symbols == 0)
                coder.start(l.code->model);
            coder.receive(&symbols[l.offset]);
            l.advance(coder.done() ? 0 : coder.block_length());
        }
    });
    for (size_t i = 0; i < g.lanes.served(); ++i) {
        const lane& l = g.lanes[i];
        if (l.decided() && !d_layout.verify)
            accept(g, l);
        if (l.message == d_traced)
            trace(g, l);
    }

    g.answer.sequence = static_cast<uint32_t>(g.decoded++);
    g.answer.symbols.assign(symbols.data(), symbols.data() + length);
    d_complete = header.end;
    d_counters.rounds += g.lanes.served();
    d_counters.symbols += symbols.size();
    ++d_counters.bursts;
    return nullptr;
}

void receive_session::announce(group_state& g, const data_header& header)
{
    if (header.late_padding)
        d_output.mark_boundary(g.start_mark - 1, *header.late_padding);
    if (header.starts == 0)
        return;
    const uint64_t first = g.start_mark + header.skip;
    g.start_mark = first + header.starts;
    for (uint64_t message = first; message < g.start_mark; ++message)
        d_output.announce(message);
    uint64_t next = first;
    for (const boundary_run& run : header.boundaries) {
        for (int i = 0; i < run.count; ++i) {
            next += run.span;
            d_output.mark_boundary(next - 1, run.padding);
        }
    }
    if (g.coders.size() < g.lanes.size())
        g.coders.resize(g.lanes.size());
    if (!d_traced)
        d_traced = first;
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

const feedback& receive_session::answer(const data_header& header)
{
    feedback& stored = d_groups[header.group].answer;
    stored.group = header.group;
    stored.attempt = header.attempt;
    stored.link_id = d_link_id;
    return stored;
}

} // namespace gr::posterior::link
