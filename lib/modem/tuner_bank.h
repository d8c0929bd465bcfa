// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_TUNER_BANK_H
#define INCLUDED_POSTERIOR_MODEM_TUNER_BANK_H

#include "modem/reception.h"
#include "modem/short_search.h"
#include "modem/waveform/decimator.h"
#include "modem/waveform/front_end.h"
#include "modem/waveform/tone_canceller.h"
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

namespace gr::posterior::modem {

//! The samples around one frequency, and the search for short frames among them.
struct tuner {
    explicit tuner(front_end filter) : samples(std::move(filter)) {}

    front_end samples;
    short_search search;
    std::optional<reception> found; //!< by that search, and not yet taken
    int64_t last_used = 0;          //!< the position at which a frame last arrived
};

//! A frame in progress. Its frequencies are relative to its tuner's.
struct tuned_reception : reception {
    std::shared_ptr<tuner> source;
};

/*!
 * \brief Cleans the input, and filters it for each carrier that is in use.
 *
 * The tuner at 0 is always there. Others are added for carriers too far from it, so that
 * no frame draws a filter away from another station's carrier.
 */
class tuner_bank
{
public:
    //! \throws std::invalid_argument as pulse() does
    explicit tuner_bank(int sps);

    //! Returns the first position that is new or, because of a tone, has changed.
    int64_t push(const gr_complex* samples, size_t count);

    const front_end& centre() const { return d_tuners.front()->samples; }
    int64_t end() const { return centre().end(); }

    //! Every tuner has the samples from this position on, and the margin around them.
    int64_t kept() const { return d_kept; }

    //! For a carrier, in radians a symbol. It is kept up for as long as it is held.
    std::shared_ptr<tuner> tuner_for(double frequency);

    //! As short_search's, for all tuners together, and with absolute frequencies.
    void remember(double first_frequency, double last_frequency, gr_complex dc);
    std::optional<tuned_reception> next_short(int64_t limit);
    void skip_to(int64_t position);

    //! Searches for short frames again from a position, or from as near it as is kept.
    void search_again(int64_t position);

    //! Nothing before `needed` is read again, but for search_again() from `wanted` on.
    void release(int64_t needed, int64_t wanted);

    size_t tone_count() const { return d_tones.tone_count(); }

private:
    std::shared_ptr<tuner> add_tuner(double frequency);
    void drop_tuners();

    decimator d_decimator;
    tone_canceller d_tones;
    std::vector<std::shared_ptr<tuner>> d_tuners;
    int64_t d_kept = 0;
    int64_t d_skipped = 0; //!< where the search of a new tuner begins
};

} // namespace gr::posterior::modem

#endif
