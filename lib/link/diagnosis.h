// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_LINK_DIAGNOSIS_H
#define INCLUDED_POSTERIOR_LINK_DIAGNOSIS_H

#include "code/model.h"
#include "link/settings.h"
#include <string>

// Why a link died, in one line that names the likely cause.

namespace gr::posterior::link {

//! \param opened whether a receiver had answered
//! \param last_fault what was wrong with the feedback that came instead, if any did
//! \param own_modem whether the path is our own, which keeps tags and packs its feedback
std::string
explain_silence(seconds timeout, bool opened, const char* last_fault, bool own_modem);

//! For a link on which nearly every decision is wrong.
std::string explain_noise(seconds timeout,
                          double measured_p,
                          const detail::model& code,
                          bool tracking);

} // namespace gr::posterior::link

#endif
