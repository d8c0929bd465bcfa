// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_LINK_DIAGNOSIS_H
#define INCLUDED_POSTERIOR_LINK_DIAGNOSIS_H

#include "code/model.h"
#include "link/settings.h"
#include <cstdint>
#include <string>

// Why a link died, in one line that names the likely cause.

namespace gr::posterior::link {

//! What a sender has heard since the last reply of its receiver.
struct silence {
    const char* last_fault = nullptr; //!< of the packets that it dropped
    uint64_t damaged = 0;             //!< packets that its modem found and could not read
    seconds occupied_at = -never; //!< when the receiver last said that it serves another
    int refusals = 0;             //!< of polls, for a link that a receiver does not know

    bool opened = false;    //!< a receiver had granted the link
    bool own_modem = false; //!< the path is ours, which keeps tags and packs its feedback
};

std::string explain_silence(seconds timeout, const silence& heard, seconds now);

//! For a link on which polls get through, but no burst does.
std::string explain_losses(seconds timeout);

//! For a path whose smallest `exchange` does not fit the timeout.
std::string explain_short_timeout(seconds timeout, seconds exchange);

//! For a link on which nearly every decision is wrong.
std::string explain_noise(seconds timeout,
                          double measured_p,
                          const detail::model& code,
                          bool tracking);

} // namespace gr::posterior::link

#endif
