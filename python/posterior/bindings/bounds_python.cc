// SPDX-License-Identifier: GPL-3.0-or-later

#include "arguments.h"
#include "code/model.h"
#include <gnuradio/posterior/bounds.h>

namespace py = pybind11;
using namespace gr::posterior;
using namespace gr::posterior::bindings;

namespace {

bounds make_bounds(py::handle k, py::handle p, py::handle epsilon)
{
    return { static_cast<int>(integer_argument("k", k, 1, detail::model::max_k)),
             real_argument("p", p),
             real_argument("epsilon", epsilon) };
}

} // namespace

void bind_bounds(py::module& m)
{
    py::class_<bounds>(m, "bounds", R"(Bounds on the mean number of symbols in a message.

Args:
    k: message bits, 1 to 1024
    p: crossover probability of the channel, 1e-6 to 0.45
    epsilon: highest probability of a wrong decision, 1e-15 to 0.25

Raises:
    ValueError: an argument is out of range)")
        .def(py::init(&make_bounds),
             py::arg("k"),
             py::arg("p"),
             py::arg("epsilon") = detail::parameters().epsilon)
        .def_readonly("capacity", &bounds::capacity, "Bits per symbol.")
        .def_readonly("systematic",
                      &bounds::systematic,
                      "The paper's bound with a systematic first block (tau_B): "
                      "k + systematic_communication + confirmation.")
        .def_readonly("uniform",
                      &bounds::uniform,
                      "The paper's bound without one: "
                      "uniform_communication + confirmation.")
        .def_readonly("systematic_communication",
                      &bounds::systematic_communication,
                      "Symbols after the first block, until the message leads.")
        .def_readonly("uniform_communication",
                      &bounds::uniform_communication,
                      "Symbols from the start, until the message leads.")
        .def_readonly("confirmation",
                      &bounds::confirmation,
                      "Symbols from then until the decoder stops.")
        .def_readonly("stop_feedback",
                      &bounds::stop_feedback,
                      "Achievable with stop feedback alone "
                      "(Polyanskiy, Poor and Verdu, 2011).")
        .def_readonly("converse",
                      &bounds::converse,
                      "No code with feedback takes fewer (from the same paper).")
        .def_readonly("no_feedback",
                      &bounds::no_feedback,
                      "Symbols that the best fixed-length code needs without feedback, "
                      "by the normal approximation.")
        .def("__repr__", [](const bounds& self) {
            return py::str("<bounds: capacity={:g}, systematic={:g}, uniform={:g}, "
                           "stop_feedback={:g}, converse={:g}, no_feedback={:g}>")
                .format(self.capacity,
                        self.systematic,
                        self.uniform,
                        self.stop_feedback,
                        self.converse,
                        self.no_feedback);
        });
}
