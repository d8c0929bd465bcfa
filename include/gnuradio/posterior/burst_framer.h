// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_BURST_FRAMER_H
#define INCLUDED_POSTERIOR_BURST_FRAMER_H

#include <gnuradio/block.h>
#include <gnuradio/posterior/api.h>
#include <memory>

namespace gr::posterior {

/*!
 * \brief Turns bursts, or PDUs, into frames of bits that any modem can carry.
 *
 * | Port | Carries |
 * |---|---|
 * | stream in, optional | the bursts of a lookahead_encoder |
 * | message in `pdus` | PDUs of up to 256 KiB, if no stream is connected |
 * | stream out | one bit a byte, with a `packet_len` tag on the first of each frame |
 *
 * A frame has a sync word and a protected header, is scrambled, and is a multiple of 8
 * bits long. A burst_deframer finds it without any tag.
 */
class POSTERIOR_API burst_framer : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<burst_framer>;

    /*!
     * \param flush pseudo-random bits that follow a frame when no other is waiting, 0 to
     *        16777216. They push it through a modem that holds bits back.
     * \throws std::invalid_argument if it is out of range
     */
    static sptr make(int flush = 0);

    //! A dictionary of the `frames` and `bits` sent, all overhead included, and of the
    //! bursts and PDUs `dropped`. Any thread may ask.
    virtual pmt::pmt_t stats() const = 0;
};

} // namespace gr::posterior

#endif
