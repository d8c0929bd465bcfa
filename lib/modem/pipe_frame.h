// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_PIPE_FRAME_H
#define INCLUDED_POSTERIOR_MODEM_PIPE_FRAME_H

#include "modem/frame/sync_search.h"
#include "modem/waveform/symbol_layout.h"
#include <cstddef>
#include <vector>

namespace gr::posterior::modem {

/*!
 * \brief A frame from a pipe of bits, or its start, with the pipe's polarity, the
 * scrambling and the pilots removed.
 *
 * Every decision rests on signs alone, so the scale of the LLRs does not matter.
 */
class pipe_frame
{
public:
    //! \param llrs shape.length() finite ones from the sync word on, positive for 1
    //! \param trailer how many of the last bits are known to be 0
    pipe_frame(const float* llrs,
               const sync_word& sync,
               const symbol_layout& shape,
               size_t trailer);

    //! One for each bit of the body, positive for 0, on the scale of the LLRs.
    const std::vector<float>& values() const { return d_values; }

    //! The first `count` of those for a body_decoder: near 1 in size, without outliers.
    std::vector<float> limited_values(size_t count) const;

    //! Whether the trailer is where it should be.
    bool ends_in_place() const;

    //! About how many bits from `first` on are noise, because the pilots are missing
    //! there or the polarity changes nearby.
    size_t ruined_bits(size_t first) const;

    //! The share of the known bits that are wrong.
    double crossover() const;

    //! The factor that would give the LLRs their true scale, if their noise is Gaussian.
    double llr_scale() const;

private:
    void correct_polarity();
    std::vector<float> known_values() const;

    // Known values are positive where they are right.
    std::vector<float> d_preamble;
    std::vector<float> d_pilots;
    std::vector<float> d_values;
    size_t d_trailer_start = 0;
    double d_expected_crossover;
    std::vector<float> d_doubts; //!< of each slot's polarity: 0 if sure, 1 if unknown
};

} // namespace gr::posterior::modem

#endif
