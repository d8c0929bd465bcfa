// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_WAVEFORM_TONE_CANCELLER_H
#define INCLUDED_POSTERIOR_MODEM_WAVEFORM_TONE_CANCELLER_H

#include "modem/waveform/sample_window.h"
#include "modem/waveform/tone_finder.h"
#include "modem/waveform/tone_meter.h"
#include "modem/waveform/tone_tracker.h"
#include <cstddef>
#include <cstdint>
#include <gnuradio/gr_complex.h>
#include <vector>

namespace gr::posterior::modem {

/*!
 * \brief Subtracts steady tones from a stream, DC among them.
 *
 * It delays nothing: a new sample loses what the tones are predicted to be. A tone that
 * starts, ends or jumps is noticed only later, so the output since then is rewritten, and
 * its reader must go back. Without a tone the output is the input.
 */
class tone_canceller
{
public:
    //! How many symbols may be rewritten: for a weak tone, and for any other.
    static constexpr int history = tone_finder::window * tone_finder::averaged;
    static constexpr int recent = 2 * tone_finder::window;

    //! `rate` is in samples a symbol. `lead` zeros come before the output's index 0.
    tone_canceller(int rate, int64_t lead);

    //! Returns the index of the first output that is new or rewritten.
    int64_t push(const gr_complex* samples, size_t count);

    const sample_window& output() const { return d_output; }

    //! Forgets the output before an index, except for the history.
    void release(int64_t index);

    size_t tone_count() const { return d_tones.size(); }

private:
    struct tone {
        tone_tracker tracker;
        int64_t since = 0;   //!< the index of its start or last jump
        bool fitting = true; //!< then its present estimate is subtracted from there on
        std::vector<gr_complex> wave; //!< over the current block, with an amplitude of 1
        int absent = 0;               //!< symbols for which it has not been evident
    };

    void end_block();
    void follow_tones();
    bool drop_twin();
    double distance(const tone& t, double frequency) const;
    void restart_tones();
    void begin_tones(size_t first, int64_t from, std::vector<gr_complex> samples);
    void fit_tones(size_t first, int steps);
    void find_tones();
    size_t add_tones_in_window();
    void try_afresh();
    void watch_power();
    bool add_tone(const std::vector<spectral_line>& lines);
    bool is_new(const spectral_line& line) const;
    void add_wave(double amplitude, const gr_complex* wave, int64_t first, int64_t end);
    double least_power() const;

    int d_rate;
    int64_t d_block;       //!< samples
    sample_window d_input; //!< kept only while there are tones
    sample_window d_output;
    int64_t d_changed = 0;
    int64_t d_earliest = 0; //!< at which a new tone may begin
    tone_meter d_meter;     //!< of the output
    tone_finder d_finder;
    int d_jumps = 0;          //!< in this window
    float d_usual_energy = 0; //!< of a block
    int d_loud_blocks = 0;    //!< the latest ones, which had much more
    std::vector<tone> d_tones;
};

} // namespace gr::posterior::modem

#endif
