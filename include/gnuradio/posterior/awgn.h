// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_AWGN_H
#define INCLUDED_POSTERIOR_AWGN_H

#include <cstdint>
#include <gnuradio/posterior/api.h>
#include <gnuradio/sync_block.h>
#include <memory>

namespace gr::posterior {

/*!
 * \brief BPSK in Gaussian noise: the lowest bit of each byte in, its LLR out.
 *
 * An LLR is a float, ln(P(1) / P(0)). Tags pass unchanged. The noise depends on the seed
 * alone, not on how the scheduler divides the stream.
 */
class POSTERIOR_API awgn : virtual public gr::sync_block
{
public:
    using sptr = std::shared_ptr<awgn>;

    /*!
     * \param esn0 Es/N0 in dB, -50 to 50; the default flips 11% of hard decisions
     * \param seed selects the noise; every value, 0 too, repeats from run to run
     * \throws std::invalid_argument if esn0 is out of range
     */
    static sptr make(double esn0 = -1.2, uint64_t seed = 1);

    virtual double esn0() const = 0;

    //! Changes Es/N0, also while running. \throws std::invalid_argument as make() does
    virtual void set_esn0(double esn0) = 0;
};

} // namespace gr::posterior

#endif
