// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_FRAME_SHORT_FORMAT_H
#define INCLUDED_POSTERIOR_MODEM_FRAME_SHORT_FORMAT_H

#include "common/bit_packing.h"
#include <cstddef>
#include <optional>

// The fields of a short frame, as docs/modem.md specifies them.

namespace gr::posterior::modem {

constexpr size_t min_short_header_size = 5;

//! The rate of a short frame's code word, which its preamble tells.
enum class short_rate { one_half, one_third, one_quarter };
constexpr size_t short_rates = 3;

constexpr size_t coded_per_bit(short_rate rate) { return 2 + static_cast<size_t>(rate); }

/*!
 * \brief Which of its frame's starts a preamble and its code word are.
 *
 * A fade at the start would lose a whole burst. So a long burst may have both again, far
 * enough on for the fade to have passed.
 */
enum class frame_start { only, first, second };

//! What a short frame says of its burst, in the bits before the header.
struct burst_sizes {
    size_t header_size = 0; //!< bytes
    size_t payload_bits = 0;
    frame_start start = frame_start::only;

    bool fit_short_frame() const;
    bool allow_second_start() const;
};

/*!
 * \brief The cheapest rate that is safe for a burst on a channel of this crossover.
 *
 * There is none, so the frame must be long, if the channel is unknown or too noisy.
 */
std::optional<short_rate> short_rate_for(std::optional<double> crossover,
                                         const burst_sizes& sizes);

//! The bits that the code word protects: the sizes, and then the header.
size_t protected_bits(const burst_sizes& sizes);

//! Those bits, one a byte.
//! \throws std::length_error if the sizes do not fit a short frame
bytes serialize_short(const bytes& header,
                      size_t payload_bits,
                      frame_start start = frame_start::only);

//! How many protected bits there are, from the first 16 of them, which it needs.
std::optional<size_t> parse_protected_bits(const bytes& first_bits);

struct short_fields {
    bytes header;
    size_t payload_bits = 0;
    frame_start start = frame_start::only;
};

//! Accepts exactly what serialize_short() writes.
std::optional<short_fields> parse_short(const bytes& bits);

} // namespace gr::posterior::modem

#endif
