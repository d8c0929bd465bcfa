// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/station.h"
#include <memory>
#include <pmt/pmt.h>

namespace gr::posterior {

namespace {

//! GNU Radio lets only a block's own class reach its logger.
struct logger_access : gr::basic_block {
    static gr::logger_ptr& of(gr::basic_block& block)
    {
        return block.*&logger_access::d_logger;
    }
};

} // namespace

void station::set_log_level(const std::string& level)
{
    for (const auto& child : d_children) {
        child->set_log_level(level);
    }
}

std::string station::log_level() { return d_children.front()->log_level(); }

void station::set_processor_affinity(const std::vector<int>& mask)
{
    for (const auto& child : d_children) {
        child->set_processor_affinity(mask);
    }
}

void station::unset_processor_affinity()
{
    for (const auto& child : d_children) {
        child->unset_processor_affinity();
    }
}

std::vector<int> station::processor_affinity()
{
    return d_children.front()->processor_affinity();
}

void station::adopt(const std::vector<gr::basic_block_sptr>& blocks)
{
    for (const auto& block : blocks) {
        if (block) {
            d_children.push_back(block);
            // logger::set_name() does nothing in GNU Radio 3.10.5.
            logger_access::of(*block) = std::make_shared<gr::logger>(name());
        }
    }
}

void station::expose_input(const char* name,
                           const gr::basic_block_sptr& block,
                           const char* port)
{
    message_port_register_hier_in(pmt::intern(name));
    msg_connect(unowned_self(), name, block, port);
}

void station::expose_output(const char* name,
                            const gr::basic_block_sptr& block,
                            const char* port)
{
    message_port_register_hier_out(pmt::intern(name));
    msg_connect(block, port, unowned_self(), name);
}

gr::basic_block_sptr station::unowned_self() { return { gr::basic_block_sptr(), this }; }

} // namespace gr::posterior
