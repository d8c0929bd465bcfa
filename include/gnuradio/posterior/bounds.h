// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_BOUNDS_H
#define INCLUDED_POSTERIOR_BOUNDS_H

#include <gnuradio/posterior/api.h>

namespace gr::posterior {

//! \brief Bounds on the mean number of symbols that a message takes, E[tau].
struct POSTERIOR_API bounds {
    /*!
     * The arguments have the ranges of a code's, with no limit on k / capacity.
     * \throws std::invalid_argument naming the argument, its value and its range
     */
    bounds(int k, double p, double epsilon = 1e-3);

    double capacity; //!< bits per symbol

    //! The paper's bound with a systematic first block (tau_B), which all planners keep:
    //! k + systematic_communication + confirmation.
    double systematic;

    //! The paper's bound without one: uniform_communication + confirmation.
    double uniform;

    double systematic_communication; //!< after the first block, until the message leads
    double uniform_communication;    //!< from the start, until the message leads
    double confirmation;             //!< from then until the decoder stops

    //! Achievable with stop feedback alone (Polyanskiy, Poor and Verdu, 2011).
    double stop_feedback;

    //! No code with feedback takes fewer (from the same paper).
    double converse;

    //! The length of the best fixed-length code without feedback, by the normal
    //! approximation (Polyanskiy, Poor and Verdu, 2010): a whole number, and never below
    //! k or the converse. It is an estimate, and a rough one for short messages.
    double no_feedback;
};

} // namespace gr::posterior

#endif
