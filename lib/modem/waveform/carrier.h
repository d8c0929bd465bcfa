// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_WAVEFORM_CARRIER_H
#define INCLUDED_POSTERIOR_MODEM_WAVEFORM_CARRIER_H

#include "modem/waveform/acquisition.h"
#include <cstddef>
#include <vector>

namespace gr::posterior::modem {

/*!
 * \brief Takes the carrier off the symbols of a frame, and scales the signal to about 1.
 *
 * The square of a BPSK symbol has no data and twice the phase; so has the fourth power of
 * QPSK, which follows the first `bpsk_length` symbols, four times. A Kalman filter
 * follows that forwards and a smoother backwards, so each symbol's phase rests on both of
 * its sides. The `known` first symbols need no squaring.
 *
 * \return the frequency at the end, in radians a symbol
 */
double remove_carrier(std::vector<gr_complex>& symbols,
                      size_t bpsk_length,
                      const known_symbols& known,
                      const acquisition& start);

} // namespace gr::posterior::modem

#endif
