// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_TESTING_STATIONS_H
#define INCLUDED_POSTERIOR_TESTING_STATIONS_H

#include "testing/pair_of_ends.h"
#include <cstdint>
#include <optional>
#include <vector>

namespace gr::posterior::testing {

//! Two stations on a radio like ours.
struct stations : pair_of_ends {
    explicit stations(double rate,
                      bool packets = false,
                      std::optional<seconds> deaf = std::nullopt,
                      const code& c = code(96, 0.11, 1e-3, "sparse"),
                      seconds timeout = 10)
    {
        symbol_rate = rate;
        back_rate = rate * c.soft_bits();
        burst_overhead = 270;
        back_overhead = 400;
        buffered = true;
        deaf_time = deaf;
        round_trip = 1e-3;
        settings.layout = { deaf ? 3072 : 1024,
                            deaf ? 1 : link::layout::max_groups,
                            65536,
                            true,
                            packets,
                            packets };
        settings.endpoint.timeout = timeout;
        settings.track_p = true;
        settings.air = air(c.soft_bits());
        join(c, settings);
    }

    //! Returns the symbols on the air for each PDU.
    double send_batches(int batches, int size)
    {
        const uint64_t before = air_symbols();
        for (int batch = 0; batch < batches; ++batch) {
            receiver().output().clear();
            std::vector<bytes> sent;
            for (int i = 0; i < size; ++i) {
                send_packet(sent.emplace_back(random_bytes(12)));
                run_for(1e-6); // so that the first leaves alone
            }
            run_for(30);
            CPPUNIT_ASSERT(receiver().output() == sent);
        }
        return static_cast<double>(air_symbols() - before) / (batches * size);
    }

    link::sender_settings settings;
};

} // namespace gr::posterior::testing

#endif
