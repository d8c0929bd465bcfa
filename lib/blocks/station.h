// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_BLOCKS_STATION_H
#define INCLUDED_POSTERIOR_BLOCKS_STATION_H

#include <gnuradio/hier_block2.h>
#include <string>
#include <vector>

namespace gr::posterior {

/*!
 * \brief The base of both stations: a hierarchical block that can have message ports.
 *
 * GNU Radio counts such a block among its own children. It would own itself and never be
 * freed, and setting its log level or affinity would recurse without end.
 */
class station : virtual public gr::hier_block2
{
public:
    void set_log_level(const std::string& level) override;
    std::string log_level() override;
    void set_processor_affinity(const std::vector<int>& mask) override;
    void unset_processor_affinity() override;
    std::vector<int> processor_affinity() override;

protected:
    //! Names the blocks that the settings above reach, and gives their logs the station's
    //! name. Null ones are left out.
    void adopt(const std::vector<gr::basic_block_sptr>& blocks);

    //! Makes a message port of an inner block the station's own, called `name`.
    void
    expose_input(const char* name, const gr::basic_block_sptr& block, const char* port);
    void
    expose_output(const char* name, const gr::basic_block_sptr& block, const char* port);

private:
    gr::basic_block_sptr unowned_self();

    std::vector<gr::basic_block_sptr> d_children;
};

} // namespace gr::posterior

#endif
