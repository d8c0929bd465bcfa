// SPDX-License-Identifier: GPL-3.0-or-later

#include "arguments.h"
#include "code/request/decoder.h"
#include "sim/interval.h"
#include "sim/monte_carlo.h"
#include <cstdint>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>
#include <vector>

namespace py = pybind11;
using namespace gr::posterior;

namespace {

py::tuple to_tuple(const detail::block_sums& sums)
{
    return py::make_tuple(sums.symbols,
                          sums.rounds,
                          sums.symbols_squared,
                          sums.symbols_by_rounds,
                          sums.rounds_squared);
}

py::tuple run_messages(
    const code& c, double channel_p, uint64_t seed, uint64_t first, uint64_t count)
{
    detail::tally sums;
    {
        const py::gil_scoped_release unlocked;
        sums = detail::run_messages(c, channel_p, seed, first, count);
    }
    return py::make_tuple(sums.errors,
                          to_tuple(sums.all),
                          to_tuple(sums.later),
                          to_tuple(sums.open),
                          sums.symbols,
                          sums.rounds,
                          sums.feedback_bits,
                          sums.checks);
}

//! Checks the arguments of a code without building it.
int planner_version(const py::args& a)
{
    return detail::model::check(
        bindings::code_arguments(a[0], a[1], a[2], a[3], a[4], a[5], a[6], a[7]));
}

//! Where a request decoder's doubt is, for the manual's picture.
std::vector<double> doubts(const decoder& end)
{
    const auto& state = detail::model::state_of(end);
    if (state.code().echoes()) {
        throw py::value_error("only planner 'request' keeps its doubt by position");
    }
    return static_cast<const detail::request::decoder&>(state).doubts();
}

} // namespace

// What the package _simulation is built on. None of it is public.
void bind_simulation(py::module& m)
{
    m.def("_run_messages", &run_messages);
    m.def("_doubts", &doubts);
    m.def("_error_interval", &detail::error_interval);
    m.def("_planner_version", &planner_version);
}
