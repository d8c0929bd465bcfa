// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_LINK_SESSION_ANSWERS_LLR_GAIN_H
#define INCLUDED_POSTERIOR_LINK_SESSION_ANSWERS_LLR_GAIN_H

#include <array>
#include <vector>

namespace gr::posterior::link {

/*!
 * \brief Finds the factor that makes a channel's LLRs true, from messages that are known.
 *
 * An echo shows the sender every error. A request shows only what the LLRs claim, and
 * those of a hard-decision modem, or of one with the wrong gain, claim the wrong thing.
 * This keeps a histogram of recent LLRs, and chooses the factor under which the bits that
 * were sent are likeliest. It stays at exactly 1 while the LLRs are about right.
 */
class llr_gain
{
public:
    float factor() const;

    //! Takes LLRs that were multiplied by factor(), positive where they were right.
    void add(const std::vector<float>& llrs);

    //! Says that a message was given up, which weakens all that has been learnt.
    void note_failure();

    //! Chooses the factor afresh. Returns whether it has changed.
    bool update();

private:
    // Sizes and factors go in steps of the square root of two, from 2^-16 to 2^16.
    static constexpr int steps_to_one = 32;
    static constexpr int bins = 2 * steps_to_one;

    double loss_with(int step) const;
    void fade(double keep);

    std::array<std::array<double, 2>, bins> d_counts{}; //!< by size: right, and wrong
    double d_total = 0;
    int d_step = 0;
};

} // namespace gr::posterior::link

#endif
