// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_BLOCKS_UNUSED_PORT_H
#define INCLUDED_POSTERIOR_BLOCKS_UNUSED_PORT_H

#include <gnuradio/block.h>
#include <gnuradio/gr_complex.h>
#include <gnuradio/io_signature.h>
#include <stdexcept>
#include <string>
#include <utility>

namespace gr::posterior {

/*!
 * \brief Holds the place of a station's sample port, so that the next keeps its number.
 *
 * Every port of a hierarchical block must lead somewhere inside. This block joins the
 * flowgraph only if the user connects that port, and then refuses to start.
 */
class unused_port final : public gr::block
{
public:
    explicit unused_port(std::string complaint)
        : gr::block("unused_port",
                    gr::io_signature::make(0, 1, sizeof(gr_complex)),
                    gr::io_signature::make(0, 1, sizeof(gr_complex))),
          d_complaint(std::move(complaint))
    {
    }

    bool check_topology(int, int) override { throw std::runtime_error(d_complaint); }

private:
    const std::string d_complaint;
};

} // namespace gr::posterior

#endif
