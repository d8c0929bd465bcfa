// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_LINK_FAULT_H
#define INCLUDED_POSTERIOR_LINK_FAULT_H

namespace gr::posterior::link {

//! Why an end dropped a burst or a packet, if it did.
struct fault {
    const char* reason = nullptr;

    //! Noise and neighbours cause such faults on a healthy link. Others are mistakes.
    bool is_routine = false;

    explicit operator bool() const { return reason != nullptr; }
};

inline fault routine(const char* reason) { return { reason, true }; }

} // namespace gr::posterior::link

#endif
