// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_BURST_DEMODULATOR_H
#define INCLUDED_POSTERIOR_BURST_DEMODULATOR_H

#include <gnuradio/block.h>
#include <gnuradio/posterior/api.h>
#include <memory>

namespace gr::posterior {

/*!
 * \brief Finds the frames of a burst_modulator in a stream of samples.
 *
 * | Port | Carries |
 * |---|---|
 * | stream in | samples; an `rx_time` tag hints at a gap |
 * | stream out, optional | bursts, for a posterior_decoder |
 * | message out `pdus` | the PDUs that arrived intact |
 * | message out `symbols` | up to 1024 symbols of a frame, ten times a second at most |
 *
 * It needs no gain control and no threshold. It finds the phase, the timing and a
 * carrier offset of up to 25% of the symbol rate afresh for each long frame, and it
 * removes DC and steady tones.
 * A short frame is found on the carrier of an earlier one, and its header may be wrong.
 */
class POSTERIOR_API burst_demodulator : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<burst_demodulator>;

    /*!
     * \param sps samples a symbol: an even number from 2 to 128
     * \throws std::invalid_argument if it is not
     */
    static sptr make(int sps = 2);

    //! With `soft`, a burst's items are floats, ln(P(1) / P(0)), and not hard decisions.
    static sptr make(int sps, bool soft);

    /*!
     * \brief A dictionary of counters and measurements. Any thread may ask.
     *
     * | Key | Meaning |
     * |---|---|
     * | `frames` | frames that arrived |
     * | `dropped` | frames that were found and lost, or whose output is not connected |
     * | `esn0`, `cfo` | of the latest frame, even if lost: in dB, and in symbol rates |
     * | `level` | the recent mean power of the input, in dB over 1; at least -200 |
     * | `clipped` | the recent fraction of samples whose I or Q is at full scale |
     * | `bad_samples` | samples that were replaced: not numbers, or beyond 1e6 |
     */
    virtual pmt::pmt_t stats() const = 0;
};

} // namespace gr::posterior

#endif
