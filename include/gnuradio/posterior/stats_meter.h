// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_STATS_METER_H
#define INCLUDED_POSTERIOR_STATS_METER_H

#include <gnuradio/block.h>
#include <gnuradio/posterior/api.h>
#include <memory>
#include <string>
#include <vector>

namespace gr::posterior {

/*!
 * \brief Turns chosen counters of `stats` messages into floats for a Qt sink.
 *
 * | Port | Carries |
 * |---|---|
 * | message in `stats` | the dictionaries of one block's `stats` port |
 * | stream out, one for each key | its value after each message |
 *
 * With no output connected, it logs the values instead, once a second and at the end. It
 * finishes after the block that feeds it.
 */
class POSTERIOR_API stats_meter : virtual public gr::block
{
public:
    using sptr = std::shared_ptr<stats_meter>;

    /*!
     * \param keys 1 to 16 of the form `key` or `key/key`, with an optional factor in
     *        front, as in "8*bytes/symbols"
     * \param vlen floats in an item, 1 to 4096. An item holds the latest values, oldest
     *        first, or the start of a counter that is a list. Above 1, each item comes
     *        twice, because the Qt vector sink draws the second that it is given.
     * \param window a ratio is that of the growth of its counters over this many
     *        messages, up to 10000; 0 for that of their totals
     * \throws std::invalid_argument naming the argument, its value and its range
     */
    static sptr make(const std::vector<std::string>& keys, int vlen = 1, int window = 0);
};

} // namespace gr::posterior

#endif
