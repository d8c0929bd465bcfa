// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/session/send_session.h"
#include "link/session/code_table.h"
#include "link/settings.h"
#include <algorithm>
#include <utility>

namespace gr::posterior::link {

send_session::send_session(const layout& layout,
                           const verifier& verification,
                           code_table& codes,
                           framer& source,
                           const lane_runner& run,
                           sender_counters& counters)
    : d_layout(layout),
      d_verifier(verification),
      d_reader(make_answer_reader(codes.base())),
      d_codes(codes),
      d_source(source),
      d_run(run),
      d_counters(counters)
{
    for (int i = 0; i < layout.groups; ++i) {
        d_groups.emplace_back(lane_table(layout, d_verifier.uses_checks()));
    }
}

void send_session::slot::prepare(const lane& l)
{
    if (l.symbols == 0) {
        l.start(*coder);
        supplied = 0;
    }
    if (supplied < known) {
        coder->supply(&bits[supplied], known - supplied);
    }
    supplied = known;
}

bool send_session::compose(int group, const start_conditions& path, outgoing_burst& burst)
{
    data_header& header = burst.header;
    bytes& symbols = burst.symbols;
    group_state& g = d_groups[group];
    const tuned_code& unpriced = d_codes.at({ path.level });
    const size_t max_lanes = should_leave_starts_to_others(group, path, unpriced)
                                 ? 0
                                 : lanes_of(group, path, unpriced);

    // Later blocks are much shorter than first ones, so a burst has room for about as
    // many messages in progress as it has for new ones alone.
    const double fitting = path.burst_symbols / unpriced.first_block;
    const size_t waiting =
        static_cast<size_t>(std::min<double>(d_source.queued_messages(), fitting));
    const size_t sharing =
        std::max(in_progress(g), std::min(max_lanes, in_progress(g) + waiting));
    const bool begins_any = !g.rejected.empty() || (max_lanes > 0 && !d_source.empty());
    const code_choice choice{ path.level,
                              begins_any && d_codes.has_price()
                                  ? price_of_round(sharing, path, unpriced)
                                  : 0 };
    const tuned_code& code = d_codes.at(choice);
    header = {};
    header.group = group;
    header.rejected.swap(g.rejected);
    header.late_padding = std::exchange(g.late_padding, std::nullopt);
    g.lanes.begin_burst(header.rejected, code, g.confirmed);
    if (!d_verifier.uses_verdicts()) {
        g.confirmed.clear();
    }
    header.checks = d_verifier.checks(
        g.confirmed, burst.sequence, [&g](const lane& l) -> const bytes& {
            return g.slots[l.slot].bits;
        });
    start_messages(g, code, path, max_lanes, header);
    if (g.lanes.uses_code() && choice != g.code) {
        header.code = g.code = choice;
    }
    header.hold = lacks_bits(group) && g.lanes.hold_last();

    symbols.resize(g.lanes.burst_length());
    const auto length = static_cast<double>(symbols.size());
    g.usual_length += (length - g.usual_length) / (g.usual_length > 0 ? 4 : 1);
    g.is_full = !d_source.empty() && header.starts < path.most_starts && length > 0;
    d_run(g.lanes.served(), [&g, &symbols](size_t begin, size_t end) {
        for (size_t i = begin; i < end; ++i) {
            const lane& l = g.lanes[i];
            slot& s = g.slots[l.slot];
            s.prepare(l);
            s.coder->write_block(&symbols[l.offset]);
        }
    });
    return !symbols.empty() || !g.confirmed.empty() || g.lanes.uses_code();
}

//! The messages that a group will still have after its next verdicts.
size_t send_session::in_progress(const group_state& g) const
{
    return g.lanes.undecided() + g.rejected.size();
}

//! A group beyond the pipeline is in use while those before it are full, and still do
//! not cover the latency.
int send_session::groups_in_use(const start_conditions& path) const
{
    if (!path.symbols_in_latency || d_layout.groups <= pipeline_depth) {
        return d_layout.groups;
    }
    int count = pipeline_depth;
    for (double covered = 0; count < d_layout.groups; ++count) {
        const group_state& last = d_groups[count - 1];
        covered += last.usual_length + path.round_overhead;
        if (!last.is_full || covered >= *path.symbols_in_latency) {
            break;
        }
    }
    return count;
}

size_t send_session::lanes_of(int group,
                              const start_conditions& path,
                              const tuned_code& code) const
{
    size_t spare = affordable_lanes(code);
    for (int other = 0; other < d_layout.groups; ++other) {
        spare -= std::min(spare, other == group ? 0 : in_progress(d_groups[other]));
    }
    return std::min(spare, usable_lanes(d_layout, group, groups_in_use(path), code));
}

bool send_session::should_leave_starts_to_others(int group,
                                                 const start_conditions& path,
                                                 const tuned_code& code) const
{
    const size_t bits = 8 * d_source.queued_bytes();
    if (in_progress(d_groups[group]) > 0 || worth_own_frames(bits, path.round_overhead) ||
        static_cast<double>(bits) > path.burst_symbols) {
        return false;
    }
    for (int other = 0; other < d_layout.groups; ++other) {
        const size_t busy = in_progress(d_groups[other]);
        if (busy > 0 &&
            busy + d_source.queued_messages() <= lanes_of(other, path, code)) {
            return true;
        }
    }
    return false;
}

size_t send_session::answer_size(int group, part_range part) const
{
    return d_reader->usual_size(d_groups[group].lanes, part);
}

// Only the growing message can, and it is the last of its group.
bool send_session::lacks_bits(int group)
{
    group_state& g = d_groups[group];
    if (!d_growing || d_growing->group != group || g.lanes.served() < g.lanes.size()) {
        return false;
    }
    slot& s = g.slots[d_growing->slot];
    s.prepare(g.lanes[g.lanes.size() - 1]);
    return s.coder->bits_needed() > 0;
}

bool send_session::grow()
{
    if (!d_growing || d_source.empty()) {
        return false;
    }
    slot& s = d_groups[d_growing->group].slots[d_growing->slot];
    const framer::cut cut = d_source.take(s.bits.data(), s.known);
    s.known += cut.bits;
    d_window.back().payload += cut.payload;
    if (!cut.padding) {
        d_growing.reset();
    }
    return true;
}

void send_session::cut_short()
{
    if (!d_growing) {
        return;
    }
    group_state& g = d_groups[d_growing->group];
    slot& s = g.slots[d_growing->slot];
    const int k = d_codes.base().k;
    g.late_padding = (k - s.known) / 8;
    s.known = k; // the framer has left zeros there
    d_growing.reset();
}

void send_session::start_messages(group_state& g,
                                  const tuned_code& code,
                                  const start_conditions& path,
                                  size_t max_lanes,
                                  data_header& header)
{
    const uint64_t first = d_oldest + d_window.size();
    auto& runs = header.boundaries;
    const bool may_grow = code.model->source_rate > 0 && !d_layout.packets;
    const auto has_time = [&] {
        const size_t length = g.lanes.burst_length();
        return length == 0 ||
               static_cast<double>(length + code.first_block) <= path.burst_symbols;
    };
    int span = 0;
    while (header.starts < path.most_starts && has_time() && !d_growing &&
           !d_source.empty() && g.lanes.size() < max_lanes && g.lanes.has_room(code) &&
           d_window.size() < d_layout.window() &&
           runs.size() < data_header::max_boundary_runs) {
        const size_t index = g.lanes.add(first + header.starts++, code).slot;
        if (index == g.slots.size()) {
            g.slots.push_back(
                { detail::make_encoder(*code.model), bytes(code.model->k) });
        }
        slot& s = g.slots[index];
        framer::cut cut = d_source.take(s.bits.data());
        s.known = code.model->k;
        if (cut.padding && may_grow) {
            cut.padding.reset();
            s.known = cut.bits;
            d_growing = { header.group, index };
        }
        d_window.push_back(
            { static_cast<uint8_t>(cut.payload), cut.padding.has_value(), false });
        ++span;
        if (!cut.padding) {
            continue;
        }
        if (!runs.empty() && runs.back().span == span &&
            runs.back().padding == *cut.padding) {
            ++runs.back().count;
        } else {
            runs.push_back({ span, *cut.padding, 1 });
        }
        span = 0;
    }
    if (header.starts > 0) {
        header.skip = first - g.start_mark;
        g.start_mark = first + header.starts;
    }
}

std::optional<part_answer> send_session::read(const outgoing_burst& burst,
                                              const bytes& answer) const
{
    const group_state& g = d_groups[burst.header.group];
    const auto coder_of = [&g](const lane& l) -> auto& { return *g.slots[l.slot].coder; };
    return d_reader->read(g.lanes, coder_of, burst.symbols, burst.answer.end, answer);
}

send_session::outcome send_session::absorb(int group, const burst_answer& answer)
{
    group_state& g = d_groups[group];
    const auto coder_of = [&g](const lane& l) -> auto& { return *g.slots[l.slot].coder; };
    d_verifier.settle(g.confirmed, answer.failed, g.lanes, coder_of);
    for (const lane& l : g.confirmed) {
        finish(l.message);
    }
    g.confirmed.clear();

    std::vector<const uint8_t*> answers(g.lanes.served());
    for (size_t i = 0, used = 0; i < answers.size(); ++i) {
        answers[i] = answer.symbols.data() + used;
        used +=
            coder_of(g.lanes[i]).answer_length(answers[i], answer.symbols.size() - used);
    }
    d_run(answers.size(), [&](size_t begin, size_t end) {
        for (size_t i = begin; i < end; ++i) {
            auto& coder = coder_of(g.lanes[i]);
            coder.feedback(answers[i]);
            g.lanes[i].advance(coder);
        }
    });
    d_counters.rounds += g.lanes.served();
    return judge(g);
}

//! Gives the verdicts on a burst's decisions. A wrong one that merely costs another block
//! is no error, unless it had passed a hash.
send_session::outcome send_session::judge(group_state& g)
{
    outcome result;
    int place = 0;
    for (size_t i = 0; i < g.lanes.served(); ++i) {
        const lane& l = g.lanes[i];
        const bool correct = g.slots[l.slot].coder->correct();
        result.correct += correct;
        result.wrong += !correct && (!l.can_continue() || (l.decided && l.disputed));
        if (!l.decided) {
            continue;
        }
        if (!d_verifier.uses_verdicts()) {
            finish(l.message);
        } else if (!correct) {
            g.rejected.push_back(place);
        }
        ++place;
    }
    d_counters.errors += result.wrong;
    return result;
}

void send_session::finish(uint64_t message)
{
    open_message& m = d_window[message - d_oldest];
    m.finished = true;
    d_counters.bytes += m.payload;
    ++d_counters.messages;
    for (; !d_window.empty() && d_window.front().finished; ++d_oldest) {
        d_window.pop_front();
    }
}

size_t send_session::packets_in_doubt() const
{
    return std::count_if(
        d_window.begin(), d_window.end(), [](const auto& m) { return m.boundary; });
}

} // namespace gr::posterior::link
