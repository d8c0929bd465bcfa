// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_TESTING_REPLY_TO_H
#define INCLUDED_POSTERIOR_TESTING_REPLY_TO_H

#include "link/receiver.h"

namespace gr::posterior::testing {

//! What a receiver that need not wait for its turn replies to a burst, if anything.
inline const link::feedback* reply_to(link::receiver& end,
                                      const bytes& header,
                                      const link::channel_output& items,
                                      link::seconds now)
{
    end.receive(header, items, now);
    return end.next_reply(now);
}

} // namespace gr::posterior::testing

#endif
