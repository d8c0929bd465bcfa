// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_BLOCKS_STATION_SETTINGS_H
#define INCLUDED_POSTERIOR_BLOCKS_STATION_SETTINGS_H

#include "link/pacing/air_model.h"
#include <gnuradio/io_signature.h>
#include <gnuradio/posterior/code.h>
#include <optional>
#include <string>

namespace gr::posterior {

//! The arguments of a radio_sender or radio_receiver, and what both derive from them.
struct station_settings {
    //! \throws std::invalid_argument naming a bad argument
    station_settings(const std::optional<posterior::code>& code,
                     const std::string& payload,
                     double samp_rate,
                     int sps,
                     const std::string& feedback,
                     int address,
                     double timeout,
                     bool half_duplex,
                     double turnaround,
                     int flush);

    double symbol_rate() const { return samp_rate / sps; }

    //! Feedback takes two symbols for each forward one, so it runs at twice their rate
    //! or more, where the sample rate allows.
    int feedback_sps() const;

    //! What frames cost, for the link to plan with.
    link::air_model air() const;

    //! The sender's inputs and the receiver's outputs: feedback samples, then bytes.
    gr::io_signature::sptr payload_side() const;

    posterior::code code;
    bool byte_payload;
    double samp_rate;
    int sps;
    bool feedback_on_air;
    int address;
    double timeout;
    bool half_duplex;
    double turnaround;
    int flush;
};

} // namespace gr::posterior

#endif
