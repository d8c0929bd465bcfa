// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_SHORT_SEARCH_H
#define INCLUDED_POSTERIOR_MODEM_SHORT_SEARCH_H

#include "modem/reception.h"
#include "modem/waveform/front_end.h"
#include "modem/waveform/short_detector.h"
#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

namespace gr::posterior::modem {

/*!
 * \brief Finds short frames, and decodes their code words.
 *
 * Many of the detector's preambles are false. So the search goes on while they wait for
 * their code words, and none hides a true one.
 */
class short_search
{
public:
    //! As short_detector::remember(). Nothing is found before the first call.
    void remember(double first_frequency, double last_frequency, gr_complex dc)
    {
        d_detector.remember(first_frequency, last_frequency, dc);
    }

    void forget(double first_frequency, double last_frequency)
    {
        d_detector.forget(first_frequency, last_frequency);
    }
    bool has_carrier() const { return d_detector.has_carrier(); }

    //! The next frame that begins before `limit`, once its code word has arrived.
    std::optional<reception> next(const front_end& samples, int64_t limit);

    //! Gives up all that begins before a position.
    void skip_to(int64_t position);

    //! Gives up all that begins from a position on, and searches there again.
    void rewind(int64_t position);

    //! Nothing before this is read again.
    int64_t position() const;

private:
    struct candidate {
        symbol_sampler sampler;
        short_rate rate;
        std::optional<size_t> protected_bits; //!< once the word's start has told
        bool finished = false;
    };

    static void read_prefix(candidate& frame, const front_end& samples);
    static std::optional<reception> read_word(candidate& frame, const front_end& samples);
    std::optional<reception> advance_candidates(const front_end& samples);
    void drop_finished();

    short_detector d_detector;
    std::vector<candidate> d_candidates; //!< in order of position
};

} // namespace gr::posterior::modem

#endif
