// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_TESTING_PAIR_OF_ENDS_H
#define INCLUDED_POSTERIOR_TESTING_PAIR_OF_ENDS_H

#include "testing/link_simulation.h"
#include <cppunit/extensions/HelperMacros.h>
#include <cstddef>
#include <functional>
#include <string>

namespace gr::posterior::testing {

inline bool mentions(const std::string& text, const char* part)
{
    return text.find(part) != std::string::npos;
}

//! One sender and one receiver on a simulated channel.
struct pair_of_ends : link_simulation {
    //! Without ends, for a channel that must be set up before join() can describe it.
    pair_of_ends() : link_simulation(1) {}

    explicit pair_of_ends(const code& c, const link::sender_settings& settings = {})
        : pair_of_ends()
    {
        join(c, settings);
    }

    void join(const code& c, const link::sender_settings& settings)
    {
        p = c.p();
        soft = detail::model::of(c)->takes_llrs();
        add_sender(c, settings);
        add_receiver(
            c, { settings.endpoint, !settings.layout.packets, settings.check_bits });
    }

    link::sender& sender() { return *senders.back(); }
    link::receiver& receiver() { return *receivers.back(); }

    void transfer(size_t size)
    {
        const bytes data = random_bytes(size);
        CPPUNIT_ASSERT(run_until(stream_feeder(sender(), data), 1e5));
        CPPUNIT_ASSERT_EQUAL(std::string(), sender().failure());
        CPPUNIT_ASSERT(sender().complete() && receiver().complete());
        CPPUNIT_ASSERT(joined(receiver().output()) == data);
    }

    //! Keeps the sender busy until `stop` holds.
    bool stream_until(const std::function<bool()>& stop, seconds limit = 1000)
    {
        const bytes zeros(1 << 17);
        return run_until(
            [&] { return sender().write(zeros.data(), zeros.size()), stop(); }, limit);
    }

    void send_packet(const bytes& packet)
    {
        CPPUNIT_ASSERT(!sender().write_packet(packet.data(), packet.size()));
    }
};

} // namespace gr::posterior::testing

#endif
