// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_WAVEFORM_EQUALISER_H
#define INCLUDED_POSTERIOR_MODEM_WAVEFORM_EQUALISER_H

#include "modem/frame/sequences.h"
#include "modem/waveform/acquisition.h"
#include "modem/waveform/carrier.h"
#include "modem/waveform/impulse_response.h"
#include <cstddef>
#include <gnuradio/gr_complex.h>
#include <optional>
#include <vector>

namespace gr::posterior::modem {

//! In symbols.
struct timing_error {
    double value;
    double variance;
};

/*!
 * \brief Undoes the echoes in one frame, given its samples at two a symbol.
 *
 * It is the linear filter of least mean square error for the measured impulse response,
 * applied to one block of symbols at a time. The decisions on each block correct the
 * response, which so follows moving echoes. They also measure the timing, because an echo
 * can cancel the edges of the band, where Gardner's detector looks.
 *
 * The carrier and the fading pass through, and are left to the stages that follow.
 */
class equaliser
{
public:
    using samples = std::vector<gr_complex>;

    //! Learns from the `known` first symbols. The first lies at `heard[origin]`.
    equaliser(const samples& heard,
              size_t origin,
              const known_symbols& known,
              const acquisition& start);

    //! As at construction, with the powers of the equalised symbols.
    const acquisition& start() const { return d_start; }

    //! How many samples the first `count` symbols need.
    size_t samples_for(size_t count) const;

    //! Learns from the next block, if it has arrived, and then returns how much later it
    //! should have been sampled. QPSK follows `bpsk_length` symbols.
    std::optional<timing_error> advance(const samples& heard, size_t bpsk_length);

    //! The first `count`, once there are samples_for() them.
    std::vector<gr_complex> symbols(const samples& heard, size_t count) const;

private:
    struct block {
        std::vector<gr_complex> symbols;
        double noise; //!< their power of noise and remaining echoes
    };

    block filter(const samples& heard, size_t first_symbol) const;
    std::vector<gr_complex> decide(block output, size_t bpsk_count);
    acquisition
    train(const samples& heard, const known_symbols& known, acquisition start);

    impulse_response d_response;
    std::ptrdiff_t d_origin; //!< symbol i lies at sample d_origin + 2 i
    double d_signal = 1;     //!< power at the input
    acquisition d_start;
    carrier_tracker d_carrier;
    std::vector<gr_complex> d_symbols; //!< of the blocks that it has learnt from
};

} // namespace gr::posterior::modem

#endif
