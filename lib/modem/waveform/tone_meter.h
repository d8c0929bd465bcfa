// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_WAVEFORM_TONE_METER_H
#define INCLUDED_POSTERIOR_MODEM_WAVEFORM_TONE_METER_H

#include "modem/waveform/sample_window.h"
#include "modem/waveform/tone_finder.h"
#include "modem/waveform/tone_tracker.h"
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <gnuradio/gr_complex.h>
#include <optional>
#include <vector>

namespace gr::posterior::modem {

/*!
 * \brief Measures how much of a given tone a stream has, block by block.
 *
 * "Since" means up to the stream's end, which must then be that of a block. The noise in
 * a reading is never taken to be less than `least_power`.
 */
class tone_meter
{
public:
    // In symbols.
    static constexpr int block_length = 32;
    static constexpr int shortest_fit = 8;

    // In radians a block: a cycle a symbol, and a bin of the finder.
    static constexpr double symbol_rate = 2 * M_PI * block_length;
    static constexpr double bin = symbol_rate / tone_finder::window;

    //! `samples` must outlive this. `rate` is in samples a symbol, 2 or 4.
    tone_meter(const sample_window& samples, int rate);

    double time_of(double index) const; //!< in blocks
    int64_t block_end(int64_t index) const { return (index / d_block + 1) * d_block; }
    int64_t symbols_ago(int count) const; //!< an index, and no less than 0

    //! With an amplitude of 1, for a block at most: its frequency is constant.
    void make_wave(const chirp& path, int64_t first, size_t count, gr_complex* out) const;

    //! It lasts until the next call of a function that is not const.
    const gr_complex* wave_since(const chirp& path, int64_t from);

    //! From `first` to the end of its block.
    tone_reading read(const gr_complex* wave, int64_t first, double least_power) const;

    std::vector<tone_reading>
    read_since(const gr_complex* wave, int64_t from, double least_power) const;

    float energy_since(int64_t from) const;

    //! That of a tone near `rough` which began at any block since `from`, if there is
    //! one.
    std::optional<double> best_frequency(double rough, int64_t from, double least_power);

    //! The likeliest index since `from` at which tones on these paths began.
    int64_t onset(const std::vector<chirp>& paths, int64_t from);

private:
    const sample_window& d_samples;
    int d_rate;
    int64_t d_block; //!< samples
    std::vector<gr_complex> d_ones;
    std::vector<gr_complex> d_wave;
};

} // namespace gr::posterior::modem

#endif
