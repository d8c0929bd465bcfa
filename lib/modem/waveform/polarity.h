// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_WAVEFORM_POLARITY_H
#define INCLUDED_POSTERIOR_MODEM_WAVEFORM_POLARITY_H

#include <vector>

namespace gr::posterior::modem {

//! Both in nats.
struct pilot {
    double llr;         //!< ln P(upright) / P(inverted), from this pilot alone
    double change_cost; //!< ln P(the same) / P(changed), for the sign at the next pilot
};

/*!
 * \brief Where along a frame the signal is upside down, from its pilots.
 *
 * A carrier tracker cannot tell a half turn. The sign is upright at the start and seldom
 * changes, so the forward-backward algorithm gives its probability at each pilot.
 */
class polarity
{
public:
    explicit polarity(const std::vector<pilot>& pilots);

    //! Corrects the LLRs that lie near a `place`, counted in pilots from the first. Where
    //! the sign is in doubt they shrink.
    void apply(double place, float* first, const float* end) const;

    //! Whether chance explains the last pilots far better than the frame does.
    bool ends_at_random() const;
    double evidence_of_chance() const { return d_evidence_of_chance; } //!< in nats

private:
    std::vector<double> d_inverted; //!< the probability at each pilot, and one beyond
    double d_evidence_of_chance = 0;
};

} // namespace gr::posterior::modem

#endif
