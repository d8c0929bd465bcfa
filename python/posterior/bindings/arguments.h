// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_BINDINGS_ARGUMENTS_H
#define INCLUDED_POSTERIOR_BINDINGS_ARGUMENTS_H

#include "code/model.h"
#include <cstdint>
#include <gnuradio/posterior/code.h>
#include <limits>
#include <pybind11/pybind11.h>
#include <string>
#include <vector>

// pybind11's own conversions wrap or truncate the elements of an array, and answer a
// number that does not fit with a list of signatures. These lose nothing, and raise a
// TypeError or a ValueError that names the argument.
namespace gr::posterior::bindings {

//! A whole number from low to high, held in any of Python's or NumPy's real types.
int64_t integer_argument(const char* name,
                         pybind11::handle value,
                         int64_t low,
                         int64_t high = std::numeric_limits<int>::max());

int int_argument(const char* name, pybind11::handle value, int low, int high);

//! Any real number. One beyond the range of double becomes an infinity.
double real_argument(const char* name, pybind11::handle value);

std::string text_argument(const char* name, pybind11::handle value);

//! A one-dimensional sequence or array whose elements are whole numbers below 2^bits.
std::vector<uint8_t>
symbols_argument(const char* name, pybind11::handle value, int bits = 1);

//! The same of any real numbers. Those beyond the range of float become its largest.
std::vector<float> floats_argument(const char* name, pybind11::handle value);

const code& code_argument(pybind11::handle value);

//! A list or tuple of strings.
std::vector<std::string> texts_argument(const char* name, pybind11::handle value);

//! The arguments of a code. Their ranges are left to the code.
detail::parameters code_arguments(pybind11::handle k,
                                  pybind11::handle p,
                                  pybind11::handle epsilon,
                                  pybind11::handle planner,
                                  pybind11::handle max_block,
                                  pybind11::handle round_cost,
                                  pybind11::handle source_rate,
                                  pybind11::handle soft_bits);

} // namespace gr::posterior::bindings

#endif
