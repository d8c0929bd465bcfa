// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_BENCH_PEERS_H
#define INCLUDED_POSTERIOR_BENCH_PEERS_H

#include "testing/trial.h"
#include <gnuradio/fec/generic_decoder.h>
#include <gnuradio/fec/generic_encoder.h>

// The codes of gr-fec that we measure against. They need no feedback.

namespace gr::posterior::bench {

using testing::bit_source;
using testing::bits;

//! A polar code for a BSC, with list-8 decoding.
class polar_peer
{
public:
    polar_peer(int length, int k, double p);

    int k() const { return d_k; }
    int length() const { return d_length; }

    //! What the decoder gets when \p message crosses the channel.
    std::vector<float> transmit(bits message, bit_source& noise);
    void decode(std::vector<float>& received, bits& message);

private:
    int d_length;
    int d_k;
    double d_p;
    fec::generic_encoder::sptr d_encoder;
    fec::generic_decoder::sptr d_decoder;
};

//! The terminated K = 7 convolutional code, repeated in part to fill \p length symbols.
class convolutional_peer
{
public:
    convolutional_peer(int length, int k, double p);

    int k() const { return d_k; }
    int length() const { return d_length; }

    //! The decoder's soft input, with the repetitions of a symbol added up.
    bits transmit(bits message, bit_source& noise);
    void decode(bits& received, bits& message);

private:
    int d_length;
    int d_k;
    double d_p;
    fec::generic_encoder::sptr d_encoder;
    fec::generic_decoder::sptr d_decoder;
};

} // namespace gr::posterior::bench

#endif
