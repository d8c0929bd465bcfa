// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_FEEDBACK_PACKETIZER_H
#define INCLUDED_POSTERIOR_FEEDBACK_PACKETIZER_H

#include <gnuradio/block.h>
#include <gnuradio/posterior/api.h>
#include <memory>

namespace gr::posterior {

/*!
 * \brief Packs what a decoder received into packets that any transport can carry.
 *
 * | Port | Carries |
 * |---|---|
 * | message in `in` | the `received` port of a posterior_decoder |
 * | message out `out` | PDUs of bytes, for the `feedback` port of a lookahead_encoder |
 *
 * A packet costs the code's soft_bits for each forward symbol, each plane of bits padded
 * to a whole byte, plus at most 17 bytes.
 */
class POSTERIOR_API feedback_packetizer : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<feedback_packetizer>;

    static sptr make();

    //! A dictionary of `packets` sent and malformed `dropped_pdus`. Any thread may ask.
    virtual pmt::pmt_t stats() const = 0;
};

} // namespace gr::posterior

#endif
