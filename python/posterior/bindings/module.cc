// SPDX-License-Identifier: GPL-3.0-or-later

#include <pybind11/pybind11.h>

namespace py = pybind11;

void bind_code(py::module& m);
void bind_bounds(py::module& m);
void bind_simulation(py::module& m);
void bind_blocks(py::module& m);
void bind_block_errors(py::module& m);
void bind_modem(py::module& m);
void bind_stations(py::module& m);

PYBIND11_MODULE(posterior_python, m)
{
    // Registers the base classes of the blocks.
    py::module::import("gnuradio.gr");

    m.attr("__version__") = POSTERIOR_VERSION;
    bind_code(m);
    bind_bounds(m);
    bind_simulation(m);
    bind_blocks(m);
    bind_block_errors(m);
    bind_modem(m);
    bind_stations(m);
}
