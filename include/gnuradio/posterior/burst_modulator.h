// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_BURST_MODULATOR_H
#define INCLUDED_POSTERIOR_BURST_MODULATOR_H

#include <gnuradio/block.h>
#include <gnuradio/posterior/api.h>
#include <memory>

namespace gr::posterior {

/*!
 * \brief Sends bursts of bits, or PDUs, as frames of pulse-shaped BPSK.
 *
 * | Port | Carries |
 * |---|---|
 * | stream in, optional | the bursts of a lookahead_encoder |
 * | message in `pdus` | PDUs of up to 256 KiB, if no stream is connected |
 * | stream out | samples, with a `packet_len` tag on the first of each frame |
 *
 * A burst's header and a whole PDU get error correction; a burst's bits do not. There are
 * no samples between frames, so give a radio's sink `packet_len` as its length tag.
 *
 * A burst with a `crossover` tag, the error probability of hard decisions, goes in a
 * short frame if that is low enough. Such a frame has no CRC, so its header may arrive
 * wrong. With a `second_start` tag too, a long burst survives a fade at its start.
 *
 * A PDU of 30 bytes or more whose metadata has a `soft_bits` of 2 or 3 goes as QPSK, with
 * that many times the bytes in a symbol, and needs a stronger signal.
 */
class POSTERIOR_API burst_modulator : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<burst_modulator>;

    /*!
     * \param sps samples a symbol: an even number from 2 to 128
     * \throws std::invalid_argument if it is not
     */
    static sptr make(int sps = 2);

    /*!
     * \param flush zeros that follow a frame when no other is waiting, 0 to 16777216.
     *        They push it through blocks or a radio that hold samples back, and length
     *        tags cover them.
     */
    static sptr make(int sps, int flush);

    //! A dictionary of the `frames` and `symbols` sent, all overhead included, and of the
    //! bursts and PDUs `dropped`. Any thread may ask.
    virtual pmt::pmt_t stats() const = 0;
};

} // namespace gr::posterior

#endif
