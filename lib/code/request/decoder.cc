// SPDX-License-Identifier: GPL-3.0-or-later

#include "code/request/decoder.h"
#include "code/request/policy.h"
#include "code/request/trellis.h"
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <stdexcept>

namespace gr::posterior::detail::request {

void decoder::begin(const std::shared_ptr<const model>& code, bool again)
{
    d_dialogue.start(code, again);
    forget();
    d_disappointments = 0;
    d_best.bits.resize(code->k);
    d_best.leads = false;
    d_refused.clear();
    d_answer.clear();
}

void decoder::forget()
{
    d_steps.assign(code().questions->positions, {});
    d_heard = {};
}

// True LLRs reveal a message once they have brought its k bits and a few tens more. Twice
// that is allowed, and twice as much each time, so that any useful channel gets there.
bool decoder::is_spoiled() const
{
    return d_heard.information() > std::ldexp(code().k + 64, 1 + d_disappointments);
}

int decoder::block_length() const
{
    return static_cast<int>(d_dialogue.questions().size());
}

void decoder::recheck(int hash_bits) { d_dialogue.recheck(hash_bits); }

void decoder::receive(const uint8_t* received)
{
    const float size = code().channel.hard_llr();
    thread_local std::vector<float> llrs;
    llrs.resize(block_length());
    std::transform(received, received + llrs.size(), llrs.begin(), [size](uint8_t bit) {
        return size * static_cast<float>(2 * bit - 1);
    });
    receive_llrs(llrs.data());
}

void decoder::receive_llrs(const float* llrs)
{
    if (decided()) {
        d_refused = d_best.bits;
    }
    if (is_spoiled()) {
        forget();
        ++d_disappointments;
    }
    // LLRs that are always too large would fill their sums at once, and never add up.
    const float most = max_llr / static_cast<float>(1 + 3 * d_disappointments);
    d_heard.add(llrs, block_length());
    for (const question asked : d_dialogue.questions()) {
        d_steps[asked.position].add(asked.generator, limited(*llrs++, most));
    }

    find_likely();
    const bool refused = d_best.bits == d_refused;
    const bool offers = d_best.leads && d_best.probability >= worth_a_hash && !refused;

    thread_local std::vector<double> doubts;
    thread_local bytes levels;
    trellis::of_this_thread().locate_doubt(doubts);
    choose_levels(*code().questions,
                  evidence_needed(d_best.probability, refused),
                  doubts,
                  d_heard,
                  levels);
    d_dialogue.write(offers ? &d_best.bits : nullptr, levels, d_answer);
    d_dialogue.follow(d_answer.data());
}

void decoder::find_likely()
{
    trellis& paths = trellis::of_this_thread();
    paths.find_likely(d_steps);
    paths.write_message(d_best.bits.data());
    d_best.probability = paths.probability();
    d_best.leads = paths.surely_leads();
}

const decoder::candidate& decoder::likeliest() const
{
    if (!d_best.leads) {
        trellis& paths = trellis::of_this_thread();
        paths.find_likeliest(d_steps);
        paths.write_message(d_best.bits.data());
        d_best.probability = paths.probability();
        d_best.leads = true;
    }
    return d_best;
}

double decoder::entropy() const
{
    trellis& paths = trellis::of_this_thread();
    paths.find_likely(d_steps);
    return paths.entropy();
}

void decoder::signed_llrs(std::vector<float>& llrs) const
{
    const bytes& bits = message();
    llrs.clear();
    unsigned value = 0;
    for (size_t t = 0; t < d_steps.size(); ++t) {
        value = (2 * value + (t < bits.size() ? bits[t] : 0)) % registers;
        for (int g = 0; g < d_steps[t].used; ++g) {
            llrs.push_back(d_steps[t].llr[g] *
                           static_cast<float>(2 * (outputs[value] >> g & 1) - 1));
        }
    }
}

std::vector<double> decoder::doubts() const
{
    trellis& paths = trellis::of_this_thread();
    paths.find_likely(d_steps);
    std::vector<double> located;
    paths.locate_doubt(located);
    return located;
}

std::vector<candidate_class> decoder::classes() const
{
    throw std::logic_error(
        "planner 'request' keeps its posterior on a trellis, and has no "
        "classes; see confidence and entropy");
}

} // namespace gr::posterior::detail::request
