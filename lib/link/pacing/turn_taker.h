// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_LINK_PACING_TURN_TAKER_H
#define INCLUDED_POSTERIOR_LINK_PACING_TURN_TAKER_H

#include "link/settings.h"

namespace gr::posterior::link {

/*!
 * \brief Says when an end may transmit.
 *
 * On one frequency a radio is deaf while it sends, and for a while after. So an end that
 * has heard a frame waits before it sends its own. Senders and receivers both ask here
 * before each burst or reply. Neither ever sleeps: each reports free_at() as a deadline.
 */
class turn_taker
{
public:
    //! \param turnaround 0 if each direction has a channel of its own
    explicit turn_taker(seconds turnaround) : d_turnaround(turnaround) {}

    //! Notes the end of a frame from another station, whether or not it was for us.
    void note_heard(seconds now) { d_free_at = now + d_turnaround; }

    bool may_send(seconds now) const { return now >= d_free_at; }
    seconds free_at() const { return d_free_at; }

private:
    seconds d_turnaround;
    seconds d_free_at = -never;
};

} // namespace gr::posterior::link

#endif
