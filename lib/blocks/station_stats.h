// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_BLOCKS_STATION_STATS_H
#define INCLUDED_POSTERIOR_BLOCKS_STATION_STATS_H

#include <cstdint>
#include <functional>
#include <gnuradio/block.h>
#include <gnuradio/posterior/burst_demodulator.h>
#include <gnuradio/posterior/burst_modulator.h>
#include <map>
#include <mutex>
#include <pmt/pmt.h>
#include <string>

namespace gr::posterior {

//! Adds the modem's counters to each dictionary on `in`, and publishes it on `out`.
class station_stats final : public gr::block
{
public:
    struct sources {
        std::function<pmt::pmt_t()> link;    //!< stats() of the block that feeds `in`
        burst_modulator::sptr modulator;     //!< may be null
        burst_demodulator::sptr demodulator; //!< may be null
        bool sends_payload;                  //!< which gives it an `air_rate`
    };

    explicit station_stats(sources from);

    bool start() override;

    pmt::pmt_t stats() const { return with_modem(d_from.link()); }

private:
    using counts = std::map<std::string, uint64_t>;

    counts modem_counts() const;
    pmt::pmt_t with_modem(pmt::pmt_t counters) const;
    bool is_final() const;
    void publish_the_last();

    const pmt::pmt_t d_in_port = pmt::intern("in");
    const pmt::pmt_t d_out_port = pmt::intern("out");
    const sources d_from;

    // A run after a link has ended counts its bytes from 0, but the modem counts on.
    counts d_at_end;
    counts d_earlier;
    mutable std::mutex d_mutex; //!< for d_earlier
};

} // namespace gr::posterior

#endif
