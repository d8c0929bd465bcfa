// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/diagnosis.h"
#include <cmath>
#include <sstream>

namespace gr::posterior::link {

namespace {

template <typename... Parts>
std::string words(const Parts&... parts)
{
    std::ostringstream text;
    text.precision(3);
    (text << ... << parts);
    return text.str();
}

} // namespace

std::string explain_silence(seconds timeout, const silence& heard, seconds now)
{
    if (heard.occupied_at > now - timeout / 2) {
        return words("dead link: the decoder has been serving another encoder for ",
                     timeout,
                     " s");
    }
    if (heard.refusals > 0) {
        return "dead link: the decoder no longer knows this link";
    }
    // One alone may have been noise.
    if (heard.damaged > 1) {
        return words("dead link: for ",
                     timeout,
                     " s the answers were heard, but too damaged to read; "
                     "the return channel is too weak or distorted");
    }
    if (heard.last_fault) {
        return words("dead link: no feedback for ",
                     timeout,
                     " s that could be used; the last that came was dropped: ",
                     heard.last_fault);
    }
    if (heard.opened) {
        return words("dead link: no feedback for ", timeout, " s");
    }
    return words("dead link: no decoder answered within ",
                 timeout,
                 " s",
                 heard.own_modem
                     ? "; check that it runs, the address, and that the timeout exceeds "
                       "the round trip"
                     : "; check the address, that the path keeps tags, that a "
                       "feedback_packetizer leads back, and that the timeout exceeds the "
                       "round trip");
}

std::string explain_losses(seconds timeout)
{
    return words(
        "dead link: for ",
        timeout,
        " s the decoder has replied to polls, but the forward path has lost every burst");
}

std::string explain_short_timeout(seconds timeout, seconds exchange)
{
    // Three exchanges are enough to mend a loss.
    return words(
        "timeout = ",
        timeout,
        " is too short for this path, where the smallest frame and its answer take ",
        exchange,
        " s; it needs a timeout of ",
        static_cast<uint64_t>(std::ceil(3 * exchange)),
        " s to survive a loss");
}

std::string explain_noise(seconds timeout,
                          double measured_p,
                          const detail::model& code,
                          bool tracking)
{
    std::string fact =
        words("dead link: too noisy for ", timeout, " s, at p = ", measured_p);
    if (measured_p > detail::model::max_p) {
        return fact;
    }
    if (!tracking && measured_p > 1.2 * code.p) {
        return fact +
               words(
                   ", far from the code's p = ", code.p, "; raise that, or set track_p");
    }
    return fact + (code.takes_llrs() ? "; check the scale of the LLRs" : "");
}

} // namespace gr::posterior::link
