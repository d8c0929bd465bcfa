// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_BENCH_PEERS_H
#define INCLUDED_POSTERIOR_BENCH_PEERS_H

#include "channel.h"
#include <gnuradio/fec/generic_decoder.h>
#include <gnuradio/fec/generic_encoder.h>
#include <vector>

// The codes of gr-fec that we measure against. They need no feedback.

namespace gr::posterior::bench {

//! A polar code built for the channel, with list-8 decoding.
class polar_peer
{
public:
    polar_peer(int length, int k, const channel& medium);

    //! What the decoder gets when \p message crosses the channel.
    std::vector<float> transmit(bits message, bit_source& noise);

    //! Decodes, and says whether \p message came out.
    bool decodes(std::vector<float>& received, const bits& message);

private:
    int d_length;
    channel d_channel;
    bits d_decoded;
    fec::generic_encoder::sptr d_encoder;
    fec::generic_decoder::sptr d_decoder;
};

//! The terminated K = 7 convolutional code, evenly punctured or repeated to \p length.
class convolutional_peer
{
public:
    convolutional_peer(int length, int k, channel medium);

    //! The decoder's soft input, with the repetitions of a symbol added up.
    bits transmit(bits message, bit_source& noise);
    bool decodes(bits& received, const bits& message);

private:
    int d_length;
    channel d_channel;
    bits d_decoded;
    fec::generic_encoder::sptr d_encoder;
    fec::generic_decoder::sptr d_decoder;
};

} // namespace gr::posterior::bench

#endif
