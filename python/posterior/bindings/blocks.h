// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_BINDINGS_BLOCKS_H
#define INCLUDED_POSTERIOR_BINDINGS_BLOCKS_H

#include <gnuradio/block.h>
#include <memory>
#include <pybind11/stl.h>

// What the bindings of all blocks share.
namespace gr::posterior::bindings {

namespace py = pybind11;

template <typename Block>
using block_class = py::class_<Block, gr::block, gr::basic_block, std::shared_ptr<Block>>;

inline py::object to_python(const pmt::pmt_t& value)
{
    if (pmt::is_bool(value)) {
        return py::bool_(pmt::to_bool(value));
    }
    if (pmt::is_uint64(value)) {
        return py::int_(pmt::to_uint64(value));
    }
    if (pmt::is_symbol(value)) {
        return py::str(pmt::symbol_to_string(value));
    }
    if (pmt::is_f32vector(value)) {
        return py::cast(pmt::f32vector_elements(value));
    }
    return py::float_(pmt::to_double(value));
}

template <typename Block>
py::dict stats_of(const Block& block)
{
    pmt::pmt_t items;
    {
        const py::gil_scoped_release release; // the block may be in the middle of a burst
        items = pmt::reverse(pmt::dict_items(block.stats()));
    }
    py::dict result;
    for (; pmt::is_pair(items); items = pmt::cdr(items)) {
        result[to_python(pmt::caar(items))] = to_python(pmt::cdar(items));
    }
    return result;
}

constexpr const char* abort_doc = R"(Give the link up, and tell the other end.

That then need not wait for its timeout. Leave the flowgraph running until the frame is
out.)";

} // namespace gr::posterior::bindings

#endif
