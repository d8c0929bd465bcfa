// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_BENCH_TURBO_PEER_H
#define INCLUDED_POSTERIOR_BENCH_TURBO_PEER_H

#include "channel.h"
#include <itpp/comm/turbo.h>
#include <vector>

namespace gr::posterior::bench {

//! IT++'s LTE turbo code, with LTE's rate matching to \p length symbols and no CRC.
class turbo_peer
{
public:
    //! \p k must be one of LTE's block sizes.
    turbo_peer(int length, int k, channel medium);

    //! The LLRs of the symbols of \p message, in the order in which they are sent.
    std::vector<float> carry(const bits& message, bit_source& noise);

    //! The decoder's input from the first \p count of them, with repetitions added up.
    itpp::vec combine(const std::vector<float>& llrs, int count) const;

    //! Both steps, for the whole length.
    itpp::vec transmit(const bits& message, bit_source& noise);

    //! Whether any of 16 MAP iterations gives \p message, as if a free CRC said so.
    bool decodes(const itpp::vec& received, const bits& message);

private:
    channel d_channel;
    int d_word_bits;
    std::vector<int> d_sources; //!< the bit of the codeword that each symbol carries
    itpp::Turbo_Codec d_codec;
};

} // namespace gr::posterior::bench

#endif
