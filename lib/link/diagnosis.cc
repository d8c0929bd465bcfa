// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/diagnosis.h"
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

std::string
explain_silence(seconds timeout, bool opened, const char* last_fault, bool own_modem)
{
    std::string fact = words("dead link: ",
                             opened ? "no feedback for " : "no decoder answered within ",
                             timeout,
                             " s");
    if (last_fault) {
        return fact + "; the last feedback that came was dropped: " + last_fault;
    }
    if (opened || own_modem) {
        return fact;
    }
    return fact + "; check the address, that the path keeps tags, and that a "
                  "feedback_packetizer leads back";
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
