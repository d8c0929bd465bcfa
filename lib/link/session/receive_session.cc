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
                                 const verifier& verification,
                                 uint32_t link_id,
                                 code_table& codes,
                                 const lane_runner& run,
                                 receiver_counters& counters)
    : d_layout(layout),
      d_verifier(verification),
      d_link_id(link_id),
      d_codes(codes),
      d_run(run),
      d_counters(counters),
      d_output(codes.base().k, layout),
      d_planned(layout, verification.uses_checks())
{
    for (int i = 0; i < layout.groups; ++i) {
        d_groups.push_back({ d_planned, make_answer_writer(codes.base()) });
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

bool receive_session::has_whole_bursts() const
{
    return std::all_of(d_groups.begin(), d_groups.end(), [](const group_state& g) {
        return g.received->stored() == g.lanes.burst_length();
    });
}

const char* receive_session::plan(const group_state& g, const data_header& header)
{
    if (d_ended) {
        return "it follows the end of the stream";
    }
    if (g.received->stored() < g.lanes.burst_length()) {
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
        if (!last || last->message + 1 != g.start_mark || last->decided) {
            return "it puts a boundary after a message that is not in progress";
        }
    }
    d_confirmed.clear();
    if ((!d_verifier.uses_verdicts() && !header.rejected.empty()) ||
        !d_planned.begin_burst(header.rejected, code, d_confirmed)) {
        return "it rejects a decision that does not await a verdict";
    }
    if (header.checks.size() != d_verifier.count_checks(d_confirmed)) {
        return "its checks do not fit the decisions that it confirms";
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
    const size_t length = is_new ? d_planned.burst_length() : g.lanes.burst_length();
    const size_t have = is_new ? 0 : g.received->stored();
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

    // A sender tries a part again only once it has heard something since the last try.
    d_advanced = is_new || header.offset > g.offset || header.attempt != g.attempt;
    g.offset = is_new ? 0 : std::max(g.offset, header.offset);
    g.attempt = header.attempt;
    if (is_new) {
        begin(g, header);
    }
    if (is_new || end > have) {
        g.received->store(g.lanes,
                          items.slice(have - header.offset, end - header.offset));
        decode(g, { have, end });
        d_counters.symbols += std::max<size_t>(end - have, 1);
        ++d_counters.bursts;
    } else {
        ++d_counters.repeats;
    }

    // A repeat met other noise, and the sender may have been told of the first try.
    write_answer(header.group, header.attempt, { header.offset, end });
    return nullptr;
}

bool receive_session::take(const poll_header& poll)
{
    if (poll.group >= d_layout.groups) {
        return false;
    }
    const group_state& g = d_groups[poll.group];
    const bool has_begun =
        g.begun > 0 && poll.sequence == static_cast<uint8_t>(g.begun - 1);
    if (!has_begun && poll.sequence != static_cast<uint8_t>(g.begun)) {
        return false;
    }
    const size_t have = g.received->stored();
    const size_t end = std::min(poll.offset + poll.length.value_or(0), have);
    const bool is_part = end > poll.offset && (end == have || end % part_unit == 0);
    if (has_begun && poll.length &&
        (is_part || poll.offset + g.lanes.burst_length() == 0)) {
        ++d_counters.repeats;
        write_answer(poll.group, poll.attempt, { poll.offset, end });
        return true;
    }
    d_answer.kind = feedback_kind::status;
    d_answer.symbols.clear();
    d_answer.group = poll.group;
    d_answer.attempt = poll.attempt;
    d_answer.sequence = static_cast<uint32_t>(g.begun - has_begun);
    d_answer.argument = has_begun ? begun + static_cast<uint32_t>(have) : not_begun;
    return true;
}

void receive_session::write_answer(int group, int attempt, part_range part)
{
    const group_state& g = d_groups[group];
    const auto coder_of = [&g](const lane& l) -> auto& { return *g.coders[l.slot]; };
    g.received->write(g.lanes, coder_of, part, g.failed, d_answer.symbols);
    d_answer.kind = feedback_kind::answer;
    d_answer.group = group;
    d_answer.attempt = attempt;
    d_answer.sequence = static_cast<uint32_t>(g.begun - 1);
    d_answer.argument = static_cast<uint32_t>(part.begin);
}

void receive_session::begin(group_state& g, const data_header& header)
{
    std::swap(g.lanes, d_planned);
    if (d_verifier.uses_verdicts()) {
        take_verdicts(g, header);
    }
    announce(g, header);
    g.code = header.code.value_or(g.code);
    ++g.begun;
    g.received->clear();
    d_ended = header.end;
    d_sender_lost_input = header.end && header.incomplete;
}

void receive_session::take_verdicts(group_state& g, const data_header& header)
{
    const auto coder_of = [&g](const lane& l) -> auto& { return *g.coders[l.slot]; };
    const auto own = d_verifier.checks(
        d_confirmed, static_cast<uint32_t>(g.begun), [&](const lane& l) -> auto& {
            return coder_of(l).message();
        });
    g.failed = d_verifier.compare(d_confirmed, own, header.checks);
    d_verifier.settle(d_confirmed, g.failed, g.lanes, coder_of);
    for (const lane& l : d_confirmed) {
        accept(g, l);
    }
}

//! Decodes the blocks that the `fresh` symbols complete.
void receive_session::decode(group_state& g, part_range fresh)
{
    const auto [first, last] = g.lanes.ending_in(fresh.begin, fresh.end);
    d_run(last - first, [&g, first = first](size_t begin, size_t end) {
        for (size_t i = first + begin; i < first + end; ++i) {
            lane& l = g.lanes[i];
            auto& coder = g.coders[l.slot];
            if (l.symbols == 0) {
                if (!l.restarted) {
                    coder = detail::make_decoder(*l.code->model);
                }
                l.start(*coder);
            }
            g.received->decode(l, *coder);
            l.advance(*coder);
        }
    });
    for (size_t i = first; i < last; ++i) {
        const lane& l = g.lanes[i];
        if (l.message == d_traced) {
            trace(g, l);
        }
        if (l.decided && !d_verifier.uses_verdicts()) {
            accept(g, l);
        }
    }
    d_counters.rounds += last - first;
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
    g.coders.resize(g.lanes.slots());
    if (!d_traced) {
        d_traced = first;
    }
}

void receive_session::accept(group_state& g, const lane& l)
{
    d_output.accept(l.message, g.coders[l.slot]->message().data());
    g.received->learn_from(l, *g.coders[l.slot]);
    g.coders[l.slot].reset(); // or every slot would keep the buffers of its worst message
    if (l.message == d_traced) {
        end_trace();
    }
    ++d_counters.messages;
}

void receive_session::trace(const group_state& g, const lane& l)
{
    d_trace.push_back(static_cast<float>(g.coders[l.slot]->confidence()));
    if (!l.can_continue()) {
        end_trace();
    }
}

void receive_session::end_trace()
{
    d_counters.confidence = std::exchange(d_trace, {});
    d_traced.reset();
}

} // namespace gr::posterior::link
