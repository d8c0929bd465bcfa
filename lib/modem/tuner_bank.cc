// SPDX-License-Identifier: GPL-3.0-or-later

#include "modem/tuner_bank.h"
#include "modem/waveform/pulse.h"
#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

namespace gr::posterior::modem {

namespace {

//! How far from its own frequency a tuner serves, in radians a symbol. The symbol sampler
//! makes up for so much. The centre's is larger, because that tuner costs nothing more.
constexpr double centre_reach = 2 * M_PI * 0.055;
constexpr double reach = 2 * M_PI * 0.025;

//! Beside the centre: with a carrier to search, and without.
constexpr size_t max_searching = 3;
constexpr size_t max_idle = 2;

// In positions. A preamble's timing is refined twice, and then interpolated.
constexpr int slack = 3 * front_end::margin;
constexpr int64_t history = 2 * tone_canceller::history + 2048;
constexpr int64_t longest_idle = 1 << 16;

//! The inputs before a position's own that it and the slack before it depend on.
int64_t lead(int rate) { return (pulse_span + slack / 2 + 1) * int64_t{ rate }; }

} // namespace

tuner_bank::tuner_bank(int sps)
    : d_decimator(sps), d_tones(d_decimator.rate(), lead(d_decimator.rate()))
{
    add_tuner(0);
}

int64_t tuner_bank::push(const gr_complex* samples, size_t count)
{
    d_decimator.process(samples, count);
    const int64_t changed = d_tones.push(samples, count);
    for (const auto& each : d_tuners) {
        each->samples.update(changed);
    }
    return centre().position_of(changed);
}

std::shared_ptr<tuner> tuner_bank::tuner_for(double frequency)
{
    for (const auto& each : d_tuners) {
        const double tuning = each->samples.tuning();
        if (std::abs(frequency - tuning) <= (tuning == 0 ? centre_reach : reach)) {
            return each;
        }
    }
    return add_tuner(frequency);
}

std::shared_ptr<tuner> tuner_bank::add_tuner(double frequency)
{
    auto added = std::make_shared<tuner>(front_end(
        d_tones.output(), d_decimator.rate(), d_decimator.matched_filter(), frequency));
    added->search.skip_to(std::max(d_skipped, d_kept));
    added->last_used = added->samples.end();
    d_tuners.push_back(added);
    drop_tuners();
    return added;
}

// A false preamble or a stranger's packet makes an idle tuner, which displaces no other.
void tuner_bank::drop_tuners()
{
    std::stable_sort(d_tuners.begin() + 1, d_tuners.end(), [](auto& a, auto& b) {
        return a->last_used > b->last_used;
    });
    size_t searching = 0;
    size_t idle = 0;
    for (auto each = d_tuners.begin() + 1; each != d_tuners.end();) {
        const bool spare =
            (*each)->search.has_carrier()
                ? ++searching > max_searching
                : ++idle > max_idle || (*each)->last_used < end() - longest_idle;
        each = spare && each->use_count() == 1 ? d_tuners.erase(each) : each + 1;
    }
}

void tuner_bank::remember(double first_frequency, double last_frequency, gr_complex dc)
{
    for (const auto& each : d_tuners) {
        const double tuning = each->samples.tuning();
        each->search.forget(first_frequency - tuning, last_frequency - tuning);
    }
    const std::shared_ptr<tuner> nearest = tuner_for(last_frequency);
    const double tuning = nearest->samples.tuning();
    nearest->search.remember(first_frequency - tuning, last_frequency - tuning, dc);
    nearest->last_used = end();
}

std::optional<tuned_reception> tuner_bank::next_short(int64_t limit)
{
    std::shared_ptr<tuner> first;
    int64_t earliest = std::numeric_limits<int64_t>::max();
    for (const auto& each : d_tuners) {
        std::optional<reception>& found = each->found;
        if (!found) {
            found = each->search.next(each->samples, limit);
        }
        if (found && found->sampler.start().position < earliest) {
            earliest = found->sampler.start().position;
            first = each;
        }
    }
    if (std::optional<reception> found =
            first ? std::exchange(first->found, {}) : std::nullopt) {
        return tuned_reception{ std::move(*found), first };
    }
    return std::nullopt;
}

void tuner_bank::skip_to(int64_t position)
{
    d_skipped = std::max(d_skipped, position);
    for (const auto& each : d_tuners) {
        each->search.skip_to(position);
        if (each->found && each->found->sampler.start().position < position) {
            each->found.reset();
        }
    }
}

void tuner_bank::search_again(int64_t position)
{
    d_skipped = std::min(d_skipped, position);
    for (const auto& each : d_tuners) {
        if (each->found && each->found->sampler.start().position >= position) {
            each->found.reset();
        }
        each->search.rewind(std::max(position, each->samples.begin() + slack));
    }
}

void tuner_bank::release(int64_t needed, int64_t wanted)
{
    for (const auto& each : d_tuners) {
        needed = std::min(needed, each->search.position());
        if (each->found) {
            needed = std::min(needed, each->found->sampler.start().position);
        }
    }
    d_kept = std::max(d_kept, std::min(needed, end() - history));
    const int rate = d_decimator.rate();
    d_tones.release(d_kept * rate / 2 - lead(rate));
    for (const auto& each : d_tuners) {
        each->samples.release(std::min({ d_kept, needed, wanted }) - slack);
    }
    drop_tuners();
}

} // namespace gr::posterior::modem
