// SPDX-License-Identifier: GPL-3.0-or-later

#include "code/request/trellis.h"
#include "code/portable_math.h"
#include <algorithm>
#include <array>

namespace gr::posterior::detail::request {
namespace {

// Between two rescalings the weights must stay normal floats, from 2^-126 to 2^127. They
// start from 1 to 2^(headroom + 1). A step at most doubles them, and divides them by at
// most e to the power of its spread.
constexpr int longest_run = 126 - kernels::headroom;
constexpr float widest_spread = 126 * ln2;
static_assert(generator_count * max_llr < widest_spread, "one step must always be safe");

//! How many of \p count steps can be taken before the weights must be rescaled.
int safe_run(const branch_weights* steps, int count)
{
    int run = 0;
    for (float spread = 0; run < std::min(count, longest_run); ++run) {
        spread += steps[run].spread();
        if (spread >= widest_spread) {
            break;
        }
    }
    return run;
}

//! The weights before a message, where the state is 0.
const state_weights& first_row()
{
    static const state_weights row{ { static_cast<float>(
        portable_exp2(kernels::headroom)) } };
    return row;
}

} // namespace

trellis& trellis::of_this_thread()
{
    thread_local trellis own;
    return own;
}

void trellis::find_likely(const std::vector<branch_weights>& steps)
{
    pass_forward(steps, d_kernels.add_paths);
    trace_back();
}

void trellis::find_likeliest(const std::vector<branch_weights>& steps)
{
    pass_forward(steps, d_kernels.best_path);
    trace_back();
    pass_forward(steps, d_kernels.add_paths);
    for (int t = 0; t < positions(); ++t) {
        choose(t, d_path[t].value, ways_into(t, d_path[t].value % states));
    }
}

void trellis::pass_forward(const std::vector<branch_weights>& steps,
                           kernels::forward_pass pass)
{
    d_steps = steps.data();
    d_path.resize(steps.size());
    d_rows.resize(std::max(d_rows.size(), steps.size() + 1));
    d_rows[0] = first_row();
    for (int t = 0; t < positions();) {
        const int run = safe_run(&d_steps[t], positions() - t);
        pass(&d_steps[t], run, &d_rows[t]);
        t += run;
        d_kernels.rescale(&d_rows[t]);
    }
}

inline trellis::ways trellis::ways_into(int t, unsigned state) const
{
    const state_weights& row = d_rows[t];
    const unsigned pattern = outputs[state];
    // The bits before the message are zeros, whatever rescale() has made of their states.
    return { row[state / 2] * d_steps[t].of(pattern),
             t < memory ? 0 : row[(state + states) / 2] * d_steps[t].of(~pattern) };
}

inline void trellis::choose(int t, unsigned value, const ways& both)
{
    const std::array<double, 2> weights{ both.low, both.high };
    const double scale = 1 / (weights[0] + weights[1]);
    d_path[t] = { value,
                  weights[value / states] * scale,
                  weights[1 - value / states] * scale };
}

void trellis::trace_back()
{
    unsigned state = 0;
    for (int t = positions() - 1; t >= 0; --t) {
        const ways both = ways_into(t, state);
        const unsigned value = state + states * (both.high > both.low);
        choose(t, value, both);
        state = value / 2;
    }
}

void trellis::write_message(uint8_t* bits) const
{
    const choice* path = d_path.data();
    for (int t = 0, k = positions() - memory; t < k; ++t) {
        bits[t] = path[t].value & 1;
    }
}

// By the chain rule, from the last state backwards.
double trellis::probability() const
{
    double product = 1;
    for (const choice& step : d_path) {
        product *= step.own;
    }
    return product;
}

// Every other message joins the path for the last time at some step. It is not likelier
// if all that join there together are not.
bool trellis::surely_leads() const
{
    double own = 1;
    bool leads = true;
    for (const choice& step : d_path) {
        own *= step.own;
        leads &= step.other <= own;
    }
    return leads;
}

// A rival that joins the path at one step was apart from it for at least memory + 1
// steps, and seldom for more than three times that. Spreading each step's doubt back over
// such a span places new symbols as well as a backward pass does, which would double the
// work. Over half of it stays on the steps where the two surely differ. So the window
// with the most doubt always has a question that tells them apart.
void trellis::locate_doubt(std::vector<double>& doubts) const
{
    constexpr double still_apart = 0.92; // to the power memory + 1, just under a half
    doubts.resize(d_path.size());
    double doubt = 0;
    for (int t = positions() - 1; t >= 0; --t) {
        doubts[t] = doubt = doubt * still_apart + d_path[t].other;
    }
}

// Each state has the entropy of the paths into it: that of the choice between its two
// ways, plus the mean of theirs.
double trellis::entropy() const
{
    std::array<double, states> before{};
    for (int t = 0; t < positions(); ++t) {
        std::array<double, states> after{};
        for (unsigned state = 0; state < states; ++state) {
            const ways both = ways_into(t, state);
            const auto add = [&](double weight, unsigned from) {
                if (weight > 0) {
                    const double share = weight / (1.0 * both.low + both.high);
                    after[state] += share * (before[from] - portable_log2(share));
                }
            };
            add(both.low, state / 2);
            add(both.high, (state + states) / 2);
        }
        before = after;
    }
    return before[0];
}

} // namespace gr::posterior::detail::request
