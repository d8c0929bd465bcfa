// SPDX-License-Identifier: GPL-3.0-or-later

#include "modem/waveform/tone_canceller.h"
#include <algorithm>
#include <array>
#include <cmath>
#include <complex>
#include <numeric>
#include <utility>

namespace gr::posterior::modem {

namespace {

// In symbols.
constexpr int glance_length = 64;
constexpr int fair_trial = 192; //!< in which a tone must show itself again after a jump
constexpr int full_fit = 512;   //!< after which a tone is followed

constexpr float loud = 1.8; //!< of the usual power

constexpr int many_jumps = 3; //!< in a window
constexpr size_t max_tones = 6;

constexpr double symbol_rate = tone_meter::symbol_rate;

} // namespace

tone_canceller::tone_canceller(int rate, int64_t lead)
    : d_rate(rate),
      d_block(int64_t{ tone_meter::block_length } * rate),
      d_input(0, 0),
      d_output(-lead, 0),
      d_meter(d_output, rate),
      d_finder(rate)
{
}

int64_t tone_canceller::push(const gr_complex* samples, size_t count)
{
    d_changed = d_output.end();
    while (count > 0) {
        const int64_t first = d_output.end();
        const size_t run = std::min<size_t>(count, d_meter.block_end(first) - first);
        d_output.append(samples, run);
        if (!d_tones.empty()) {
            d_input.append(samples, run);
        }
        for (const tone& t : d_tones) {
            add_wave(
                -t.tracker.amplitude(), &t.wave[first % d_block], first, d_output.end());
        }
        if (d_output.end() % d_block == 0) {
            end_block();
        }
        samples += run;
        count -= run;
    }
    return d_changed;
}

void tone_canceller::release(int64_t index)
{
    d_output.release(std::min(index, d_output.end() - int64_t{ history } * d_rate));
}

void tone_canceller::end_block()
{
    const int64_t now = d_output.end();
    follow_tones();
    fit_tones(0, 2);
    if (now % (int64_t{ tone_finder::window } * d_rate) == 0) {
        find_tones();
    }
    watch_power();
    for (tone& t : d_tones) {
        t.fitting = t.fitting && t.since > now - int64_t{ full_fit } * d_rate;
        t.absent = t.tracker.is_evident() ? 0 : t.absent + tone_meter::block_length;
        d_meter.make_wave(t.tracker.path(), now, d_block, t.wave.data());
    }
    const auto gone = [](const tone& t) {
        return t.absent > (t.fitting ? fair_trial : 0);
    };
    d_tones.erase(std::remove_if(d_tones.begin(), d_tones.end(), gone), d_tones.end());
    d_input.release(d_meter.symbols_ago(recent));
}

void tone_canceller::follow_tones()
{
    std::array<tone_reading, max_tones> readings;
    bool jumped = false;
    for (size_t i = 0; i < d_tones.size(); ++i) {
        tone& t = d_tones[i];
        readings[i] =
            d_meter.read(t.wave.data(), d_output.end() - d_block, least_power());
        jumped = t.tracker.has_jumped(readings[i]) || jumped;
    }
    if (drop_twin() || jumped) {
        ++d_jumps;
        return restart_tones();
    }
    for (size_t i = 0; i < d_tones.size(); ++i) {
        if (!d_tones[i].fitting) {
            d_tones[i].tracker.follow(readings[i]);
        }
    }
}

// Two estimates on one frequency can be any size, as long as they cancel each other.
bool tone_canceller::drop_twin()
{
    for (auto later = d_tones.begin(); later != d_tones.end(); ++later) {
        const double frequency = later->tracker.path().frequency;
        if (std::any_of(d_tones.begin(), later, [&](const tone& t) {
                return distance(t, frequency) < tone_meter::bin / 4;
            })) {
            d_tones.erase(later);
            return true;
        }
    }
    return false;
}

//! In radians a block.
double tone_canceller::distance(const tone& t, double frequency) const
{
    return std::abs(
        std::remainder(t.tracker.path().frequency - frequency, symbol_rate * d_rate));
}

// All of them, because a gap or a change of gain makes all jump at once.
void tone_canceller::restart_tones()
{
    int64_t from = d_meter.symbols_ago(full_fit);
    for (tone& t : d_tones) {
        from = std::max(from, t.since);
        t.tracker.restart();
    }
    begin_tones(0, from, { d_input.at(from), d_input.at(d_input.end()) });
}

/*!
 * Finds where the tones from the `first` on began, and fits them to the samples since.
 * \param samples the output since `from`, as it would be if they were not subtracted
 */
void tone_canceller::begin_tones(size_t first,
                                 int64_t from,
                                 std::vector<gr_complex> samples)
{
    const std::vector<gr_complex> old(d_output.at(from), d_output.at(d_output.end()));
    const auto switch_at = [&](int64_t index) {
        const int64_t kept = index - from;
        std::copy_n(old.begin(), kept, d_output.at(from));
        std::copy(samples.begin() + kept, samples.end(), d_output.at(index));
        for (size_t i = first; i < d_tones.size(); ++i) {
            d_tones[i].since = index;
            d_tones[i].fitting = true;
        }
    };
    std::vector<chirp> paths;
    for (size_t i = first; i < d_tones.size(); ++i) {
        paths.push_back(d_tones[i].tracker.path());
    }
    const int64_t rough = d_meter.onset(paths, from);
    switch_at(rough);
    fit_tones(first, 3);

    // A strong tone spoils every sample that is on the wrong side, and now that its
    // amplitude is known, each sample tells its side.
    for (size_t i = first; i < d_tones.size(); ++i) {
        const gr_complex* wave = d_meter.wave_since(d_tones[i].tracker.path(), from);
        const auto amplitude = static_cast<float>(d_tones[i].tracker.amplitude());
        for (size_t k = 0; k < samples.size(); ++k) {
            samples[k] -= amplitude * wave[k];
        }
    }
    const int64_t reach = int64_t{ glance_length } * d_rate;
    const int64_t earliest = std::max(from, rough - reach);
    int64_t best = std::min(rough + reach, d_meter.symbols_ago(tone_meter::shortest_fit));
    double gain = 0;
    for (int64_t index = best - 1; index >= earliest; --index) {
        gain += std::norm(old[index - from]) - std::norm(samples[index - from]);
        if (gain >= 0) {
            gain = 0;
            best = index;
        }
    }
    switch_at(best);
    d_changed = std::min(d_changed, best);
}

// Each in turn, on what the others leave.
void tone_canceller::fit_tones(size_t first, int steps)
{
    const int64_t now = d_output.end();
    for (int step = 0; step < steps; ++step) {
        for (size_t i = first; i < d_tones.size(); ++i) {
            if (!d_tones[i].fitting) {
                continue;
            }
            tone_tracker& tracker = d_tones[i].tracker;
            const int64_t since = d_tones[i].since;
            const gr_complex* wave = d_meter.wave_since(tracker.path(), since);
            std::vector<tone_reading> readings =
                d_meter.read_since(wave, since, least_power());
            add_wave(tracker.amplitude(), wave, since, now);
            tracker.fit(std::move(readings));
            add_wave(-tracker.amplitude(),
                     d_meter.wave_since(tracker.path(), since),
                     since,
                     now);
            d_changed = std::min(d_changed, since);
        }
    }
}

void tone_canceller::find_tones()
{
    if (std::exchange(d_jumps, 0) >= many_jumps && !d_tones.empty()) {
        try_afresh();
    }
    if (add_tones_in_window() > 0) {
        return d_finder.forget();
    }
    const std::vector<spectral_line> weak = d_finder.accumulate();
    size_t added = 0;
    while (added < weak.size() && add_tone(weak)) {
        ++added;
    }
}

size_t tone_canceller::add_tones_in_window()
{
    const gr_complex* window = d_output.at(d_meter.symbols_ago(tone_finder::window));
    size_t added = 0;
    while (added < max_tones && add_tone(d_finder.examine(window))) {
        ++added;
    }
    return added;
}

// Two tones that were taken for one beat, and the jumps that this causes keep every fit
// too short to tell them apart. Short fits also take some noise with them, so a fresh
// start may leave a little more.
void tone_canceller::try_afresh()
{
    const int64_t now = d_output.end();
    const int64_t from = std::max(d_meter.symbols_ago(recent), d_input.begin());
    const std::vector<gr_complex> output(d_output.at(from), d_output.at(now));
    std::vector<tone> tones = std::exchange(d_tones, {});
    const int64_t changed = d_changed;

    std::copy(d_input.at(from), d_input.at(now), d_output.at(from));
    d_earliest = from;
    add_tones_in_window();
    d_earliest = 0;

    // Before the strongest tone's last true jump, the old output is the better.
    const int64_t start = d_tones.empty() ? from : d_tones.front().since;
    const auto fresh = output.begin() + (start - from);
    const double before =
        std::accumulate(fresh, output.end(), 0.0, [](double sum, gr_complex x) {
            return sum + std::norm(x);
        });
    if (start <= d_meter.symbols_ago(fair_trial) &&
        d_meter.energy_since(start) < 1.05 * before) {
        std::copy(output.begin(), fresh, d_output.at(from));
        for (tone& t : d_tones) {
            t.since = std::max(t.since, start);
        }
        d_changed = std::min(changed, start);
    } else {
        std::copy(output.begin(), output.end(), d_output.at(from));
        d_tones = std::move(tones);
        d_changed = changed;
    }
}

// The next window would be too late for a frame that ends before it does.
void tone_canceller::watch_power()
{
    const float energy = d_meter.energy_since(d_output.end() - d_block);
    if (!(energy > loud * d_usual_energy)) {
        d_loud_blocks = 0;
        // The guard between two frames must not make the second seem loud.
        d_usual_energy += (energy - d_usual_energy) / (energy < d_usual_energy ? 16 : 4);
        return;
    }
    if (++d_loud_blocks < glance_length / tone_meter::block_length) {
        return;
    }
    const gr_complex* first = d_output.at(d_meter.symbols_ago(glance_length));
    size_t added = 0;
    while (added < max_tones &&
           add_tone(d_finder.glance(first, d_output.at(d_output.end()) - first))) {
        ++added;
    }
    d_loud_blocks = 0;
    if (added == 0) {
        d_usual_energy = energy;
    }
}

//! Adds the first that is new and still there. Returns whether there was one.
bool tone_canceller::add_tone(const std::vector<spectral_line>& lines)
{
    const int64_t now = d_output.end();
    const double time = d_meter.time_of(static_cast<double>(now));
    for (size_t i = 0; i < std::min(lines.size(), max_tones); ++i) {
        if (!is_new(lines[i])) {
            continue;
        }
        const int64_t from =
            std::max(d_meter.symbols_ago(lines[i].strong ? recent : history), d_earliest);
        const auto frequency =
            d_meter.best_frequency(lines[i].frequency * symbol_rate, from, least_power());
        if (!frequency || !is_new({ *frequency / symbol_rate, lines[i].power, false })) {
            continue;
        }
        if (d_input.end() < now) {
            d_input =
                sample_window(d_meter.symbols_ago(recent), d_meter.symbols_ago(recent));
            d_input.append(d_output.at(d_input.end()), now - d_input.end());
        } else if (d_tones.size() == max_tones) {
            d_tones.erase(std::min_element(
                d_tones.begin(), d_tones.end(), [](const tone& a, const tone& b) {
                    return a.tracker.amplitude() < b.tracker.amplitude();
                }));
        }
        d_tones.push_back({ tone_tracker(time, *frequency),
                            from,
                            true,
                            std::vector<gr_complex>(d_block) });
        begin_tones(d_tones.size() - 1, from, { d_output.at(from), d_output.at(now) });
        fit_tones(0, d_tones.size() == 1 ? 1 : 8);
        return true;
    }
    return false;
}

//! Whether it is apart from every tone, and deserves a place among them.
bool tone_canceller::is_new(const spectral_line& line) const
{
    bool has_place = d_tones.size() < max_tones;
    for (const tone& t : d_tones) {
        if (distance(t, line.frequency * symbol_rate) < tone_meter::bin / 2) {
            return false;
        }
        has_place = has_place || line.power > 2 * std::pow(t.tracker.amplitude(), 2);
    }
    return has_place && line.power > 10 * least_power();
}

void tone_canceller::add_wave(double amplitude,
                              const gr_complex* wave,
                              int64_t first,
                              int64_t end)
{
    const auto factor = static_cast<float>(amplitude);
    gr_complex* samples = d_output.at(first);
    for (int64_t i = 0; i < end - first; ++i) {
        samples[i] += factor * wave[i];
    }
}

//! That can be told from the strongest tone's rounding errors.
double tone_canceller::least_power() const
{
    double amplitude = 0;
    for (const tone& t : d_tones) {
        amplitude = std::max(amplitude, t.tracker.amplitude());
    }
    return 1e-7 * amplitude * amplitude;
}

} // namespace gr::posterior::modem
