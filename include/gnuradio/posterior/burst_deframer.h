// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_BURST_DEFRAMER_H
#define INCLUDED_POSTERIOR_BURST_DEFRAMER_H

#include <gnuradio/block.h>
#include <gnuradio/posterior/api.h>
#include <memory>

namespace gr::posterior {

/*!
 * \brief Finds the frames of a burst_framer among bits or LLRs.
 *
 * | Port | Carries |
 * |---|---|
 * | stream in | one bit a byte, or floats, ln(P(1) / P(0)); tags are ignored |
 * | stream out, optional | bursts of the same type, for a posterior_decoder |
 * | message out `pdus` | the PDUs that arrived intact |
 *
 * Bursts are found up to a crossover probability of 0.2, in either polarity and at any
 * quarter turn of Gray-coded QPSK. One in which bits have slipped is dropped.
 */
class POSTERIOR_API burst_deframer : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<burst_deframer>;

    //! \param soft the items are LLRs. They may have any scale, and keep it.
    static sptr make(bool soft = false);

    /*!
     * \brief A dictionary of counters. Any thread may ask.
     *
     * | Key | Meaning |
     * |---|---|
     * | `frames`, `dropped` | frames received, and frames found but not passed on |
     * | `bad_items` | bytes above 1, or floats that are not numbers |
     * | `crossover` | the share of the latest frame's known bits that were wrong |
     * | `llr_scale` | if soft, the factor that would make that frame's LLRs true |
     */
    virtual pmt::pmt_t stats() const = 0;
};

} // namespace gr::posterior

#endif
