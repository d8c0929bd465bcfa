// SPDX-License-Identifier: GPL-3.0-or-later

#include "code/echo/ends.h"
#include "code/echo/posterior/count.h"
#include "code/echo/posterior/received_block.h"
#include "code/echo/posterior/update.h"
#include "code/echo/posterior_summary.h"
#include "code/echo/shared_state.h"
#include "code/echo/systematic_block.h"
#include "code/echo/traceback.h"
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <tuple>
#include <utility>
#include <vector>

namespace gr::posterior::detail {
namespace {

//! A longer traceback is given up, since a link decodes hundreds of messages at once. The
//! decision then rebuilds it from the received symbols, one stretch at a time.
constexpr size_t max_traceback_bytes = size_t{ 256 } << 10;
constexpr size_t stretch_bytes = size_t{ 4 } << 20;

//! The buffers of this thread's last decision, for its next message. Without them a
//! series of decoders spends most of its time in page faults.
for_each_width<traceback>& spare_tracebacks()
{
    thread_local for_each_width<traceback> spare;
    return spare;
}

} // namespace

struct echo_decoder::state {
    std::shared_ptr<const model> code;
    received_symbols received;
    bytes answer; //!< the latest block as received
    bytes message;
    shared_state shared;
    for_each_width<traceback> tracebacks;
    bool has_traceback = true;

    size_t traceback_bytes() const
    {
        return std::apply([](const auto&... each) { return (each.bytes() + ...); },
                          tracebacks);
    }

    void clear_tracebacks()
    {
        std::apply([](auto&... each) { (each.clear(), ...); }, tracebacks);
    }

    posterior_summary summary() const
    {
        return received.empty() ? posterior_summary(*code)
                                : posterior_summary(*code, shared);
    }

    received_block first_block() const
    {
        return received.block(0, code->systematic->length());
    }

    void take_first_block(shared_state& current) const
    {
        code->systematic->receive(*code, first_block(), nullptr, current);
    }

    //! Applies the next block of `received` to \p current.
    void step(shared_state& current, bool leave_traceback)
    {
        current.visit([&](const auto& now) {
            using Count = count_of<decltype(now)>;
            const int length = now.block.length;
            auto& record = std::get<traceback<Count>>(tracebacks);
            auto& row = scratch_row<Count>();
            update<Count>(now.block,
                          now.posterior.classes(),
                          received.block(current.symbols(), length),
                          row,
                          nullptr);
            if (leave_traceback) {
                record.add_plan(current, now.block);
            }
            const kept_classes kept = current.advance(*code, row, length);
            if (leave_traceback) {
                record.add_outcome(row, kept);
            }
        });
    }

    void trace_back(candidate<wide_count>& winner)
    {
        // Narrowest first, since a message only ever moves to narrower counts.
        std::apply(
            [&](auto&... each) {
                (each.trace_back(received, winner, message.data()), ...);
            },
            tracebacks);
    }

    void rebuild_and_trace_back(candidate<wide_count>& winner)
    {
        // Megabytes, which a thread keeps from one long message to the next.
        thread_local for_each_width<traceback> large;
        tracebacks = std::exchange(large, {});

        std::vector<shared_state> starts(1);
        take_first_block(starts[0]);
        for (shared_state current = starts[0]; !current.done(); step(current, true)) {
            if (traceback_bytes() > stretch_bytes) {
                current.release_unused();
                starts.push_back(current);
                clear_tracebacks();
            }
        }
        trace_back(winner);
        for (size_t i = starts.size() - 1; i-- > 0;) {
            for (shared_state current = starts[i];
                 current.symbols() < starts[i + 1].symbols();) {
                step(current, true);
            }
            trace_back(winner);
        }
        large = std::exchange(tracebacks, {});
    }

    //! Follows the winner back through every round to its error pattern.
    void decide()
    {
        message.resize(code->k);
        candidate<wide_count> winner;
        if (has_traceback) {
            trace_back(winner);
        } else {
            rebuild_and_trace_back(winner);
        }
        code->systematic->correct(first_block(), winner, message.data());
        spare_tracebacks() = std::exchange(tracebacks, {});
    }
};

echo_decoder::echo_decoder() : d_state(std::make_unique<state>()) {}
echo_decoder::~echo_decoder() = default;

void echo_decoder::start(const std::shared_ptr<const model>& code)
{
    d_state->code = code;
    d_state->answer.clear();
    d_state->received.clear();
    d_state->received.reserve(static_cast<size_t>(1.5 * code->typical_symbols));
    d_state->has_traceback = true;
    d_state->tracebacks = std::exchange(spare_tracebacks(), {});
}

const model& echo_decoder::code() const { return *d_state->code; }

int echo_decoder::block_length() const
{
    return d_state->received.empty() ? d_state->code->systematic->length()
                                     : d_state->shared.block_length();
}

void echo_decoder::receive(const uint8_t* received)
{
    d_state->answer.assign(received, received + block_length());
    take_answer();
}

void echo_decoder::receive_llrs(const float* llrs)
{
    bytes& answer = d_state->answer;
    answer.resize(block_length());
    code().channel.quantise(llrs, answer.size(), answer.data());
    take_answer();
}

const bytes& echo_decoder::answer() const { return d_state->answer; }

void echo_decoder::take_answer()
{
    state& s = *d_state;
    const bool first = s.received.empty();
    s.received.append(s.code->channel, s.answer.data(), block_length());
    if (first) {
        s.take_first_block(s.shared);
    } else {
        s.step(s.shared, s.has_traceback);
    }
    if (s.shared.done()) {
        s.decide();
    } else if (s.traceback_bytes() > max_traceback_bytes) {
        s.tracebacks = {};
        s.has_traceback = false;
    }
}

double echo_decoder::confidence() const
{
    return d_state->received.empty() ? std::ldexp(1.0, -d_state->code->k)
                                     : d_state->shared.confidence();
}

std::vector<candidate_class> echo_decoder::classes() const
{
    return d_state->summary().classes();
}

double echo_decoder::entropy() const { return d_state->summary().entropy(); }

const bytes& echo_decoder::message() const { return d_state->message; }

} // namespace gr::posterior::detail
