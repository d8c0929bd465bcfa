// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_BSC_H
#define INCLUDED_POSTERIOR_BSC_H

#include <cstdint>
#include <gnuradio/posterior/api.h>
#include <gnuradio/sync_block.h>
#include <memory>

namespace gr::posterior {

/*!
 * \brief A binary symmetric channel: flips the lowest bit of each byte with probability
 * p.
 *
 * Tags pass unchanged. Which symbols flip depends on p and the seed alone, not on how the
 * scheduler divides the stream.
 */
class POSTERIOR_API bsc : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<bsc>;

    /*!
     * \param p crossover probability, 0 to 1
     * \param seed selects the noise; every value, 0 too, repeats from run to run
     * \throws std::invalid_argument if p is out of range
     */
    static sptr make(double p = 0.11, uint64_t seed = 1);

    virtual double p() const = 0;

    //! Changes p, also while running. \throws std::invalid_argument as make() does
    virtual void set_p(double p) = 0;
};

} // namespace gr::posterior

#endif
