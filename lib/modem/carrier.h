// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_CARRIER_H
#define INCLUDED_POSTERIOR_MODEM_CARRIER_H

#include "modem/detector.h"

namespace gr::posterior::modem {

//! The body of a frame, without its carrier, scrambling and pilots.
struct soft_body {
    std::vector<float> llrs; //!< ln P(0) / P(1) for each bit
    bool faded = false;      //!< the pilots are missing from much of it
};

/*!
 * \brief Recovers the carrier of a frame, or of its beginning, and demodulates it.
 *
 * Squaring removes the data and leaves twice the phase. A Kalman filter follows that
 * forwards and a smoother backwards, so each symbol's phase rests on both of its sides.
 * Squares cannot tell a half turn, so the pilots decide where the sign has changed.
 */
soft_body demodulate(const std::vector<gr_complex>& symbols, const acquisition& start);

} // namespace gr::posterior::modem

#endif
