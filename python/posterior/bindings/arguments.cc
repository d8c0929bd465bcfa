// SPDX-License-Identifier: GPL-3.0-or-later

#include "arguments.h"
#include "common/range_check.h"
#include <algorithm>
#include <cmath>
#include <cstddef>
#include <pybind11/numpy.h>

namespace py = pybind11;

namespace gr::posterior::bindings {
namespace {

[[noreturn]] void
wrong_type(const std::string& name, const std::string& want, py::handle value)
{
    throw py::type_error(name + " must be " + want + ", not " +
                         Py_TYPE(value.ptr())->tp_name);
}

bool is_real(py::handle value)
{
    return py::isinstance(value, py::module::import("numbers").attr("Real"));
}

std::string element_name(const char* name, size_t index)
{
    return std::string(name) + "[" + std::to_string(index) + "]";
}

[[noreturn]] void out_of_range(const char* name, size_t index, py::handle value, int bits)
{
    throw py::value_error(element_name(name, index) + " must be " + values_below(bits) +
                          ", not " + std::string(py::str(value)));
}

//! \p value as an array of one dimension, whose kind is 'O' or one of NumPy's real ones.
py::array real_array(const char* name, const std::string& want, py::handle value)
{
    if (PyUnicode_Check(value.ptr()) || !PySequence_Check(value.ptr())) {
        wrong_type(name, want, value);
    }

    auto sequence = py::reinterpret_borrow<py::object>(value);
    if (PyBytes_Check(value.ptr())) { // NumPy would see one string
        sequence = py::memoryview(sequence);
    }
    // NumPy would round the numbers of a mixed list to one type, or make text of them.
    const bool mixed = PyList_Check(value.ptr()) || PyTuple_Check(value.ptr());
    py::array array =
        mixed ? py::module::import("numpy").attr("array")(sequence, "O") : sequence;

    if (array.ndim() != 1) {
        throw py::value_error(std::string(name) + " must have one dimension, not shape " +
                              std::string(py::str(array.attr("shape"))));
    }
    if (std::string("biufO").find(array.dtype().kind()) == std::string::npos) {
        throw py::type_error(std::string(name) + " must be " + want +
                             ", not an array of " + std::string(py::str(array.dtype())));
    }
    return array;
}

std::vector<uint8_t>
symbols_of_numbers(const char* name, const py::array& array, int bits)
{
    // No other NumPy number becomes a small whole one as a long double.
    const py::array_t<long double> wide(array);
    const auto values = wide.unchecked<1>();
    std::vector<uint8_t> symbols(values.size());
    for (size_t i = 0; i < symbols.size(); i++) {
        if (!(values(i) >= 0 && values(i) < 1 << bits) ||
            values(i) != std::floor(values(i))) {
            out_of_range(name, i, py::object(array[py::int_(i)]), bits);
        }
        symbols[i] = static_cast<uint8_t>(values(i));
    }
    return symbols;
}

std::vector<uint8_t>
symbols_of_objects(const char* name, const py::array& array, int bits)
{
    const py::object numpy_bool = py::dtype::of<bool>().attr("type");
    std::vector<uint8_t> symbols;
    for (const py::handle element : array) {
        if (!PyLong_Check(element.ptr()) && !py::isinstance(element, numpy_bool) &&
            !is_real(element)) {
            wrong_type(element_name(name, symbols.size()), values_below(bits), element);
        }
        int symbol = 0;
        while (!element.equal(py::int_(symbol))) {
            if (++symbol >> bits) {
                out_of_range(name, symbols.size(), element, bits);
            }
        }
        symbols.push_back(symbol);
    }
    return symbols;
}

} // namespace

int64_t integer_argument(const char* name, py::handle value, int64_t low, int64_t high)
{
    if (!is_real(value) || py::isinstance<py::bool_>(value)) {
        wrong_type(name, "an integer", value);
    }
    // Python compares exactly, whatever the size. NaN is in no range.
    if (value >= py::int_(low) && value <= py::int_(high)) {
        const py::int_ whole(py::reinterpret_borrow<py::object>(value));
        if (whole.equal(value)) {
            return whole.cast<int64_t>();
        }
    }
    throw py::value_error(std::string(name) + " must be an integer from " +
                          std::to_string(low) + " to " + std::to_string(high) + ", not " +
                          std::string(py::str(value)));
}

int int_argument(const char* name, py::handle value, int low, int high)
{
    return static_cast<int>(integer_argument(name, value, low, high));
}

double real_argument(const char* name, py::handle value)
{
    if (!is_real(value) || py::isinstance<py::bool_>(value)) {
        wrong_type(name, "a real number", value);
    }
    try {
        return py::float_(py::reinterpret_borrow<py::object>(value));
    } catch (const py::error_already_set& error) {
        if (!error.matches(PyExc_OverflowError)) {
            throw;
        }
        const double infinity = std::numeric_limits<double>::infinity();
        return value > py::int_(0) ? infinity : -infinity;
    }
}

std::string text_argument(const char* name, py::handle value)
{
    if (!PyUnicode_Check(value.ptr())) {
        wrong_type(name, "a string", value);
    }
    return py::str(value);
}

std::vector<uint8_t> symbols_argument(const char* name, py::handle value, int bits)
{
    const py::array array =
        real_array(name,
                   "a sequence of " +
                       (bits == 1 ? "0s and 1s" : "integers from " + values_below(bits)),
                   value);
    return array.dtype().kind() == 'O' ? symbols_of_objects(name, array, bits)
                                       : symbols_of_numbers(name, array, bits);
}

std::vector<float> floats_argument(const char* name, py::handle value)
{
    const py::array array = real_array(name, "a sequence of real numbers", value);
    std::vector<float> floats;
    const auto append = [&floats](long double x) {
        constexpr long double largest = std::numeric_limits<float>::max();
        floats.push_back(static_cast<float>(std::clamp(x, -largest, largest)));
    };
    if (array.dtype().kind() == 'O') {
        for (const py::handle element : array) {
            append(real_argument(element_name(name, floats.size()).c_str(), element));
        }
        return floats;
    }
    const py::array_t<long double> wide(array);
    const auto values = wide.unchecked<1>();
    for (py::ssize_t i = 0; i < values.size(); i++) {
        append(values(i));
    }
    return floats;
}

const code& code_argument(py::handle value)
{
    if (!py::isinstance<code>(value)) {
        wrong_type("code", "a posterior.code", value);
    }
    return value.cast<const code&>();
}

std::vector<std::string> texts_argument(const char* name, py::handle value)
{
    if (!PyList_Check(value.ptr()) && !PyTuple_Check(value.ptr())) {
        wrong_type(name, "a list of strings", value);
    }
    std::vector<std::string> texts;
    for (const py::handle element : value) {
        texts.push_back(text_argument(element_name(name, texts.size()).c_str(), element));
    }
    return texts;
}

detail::parameters code_arguments(py::handle k,
                                  py::handle p,
                                  py::handle epsilon,
                                  py::handle planner,
                                  py::handle max_block,
                                  py::handle round_cost,
                                  py::handle source_rate,
                                  py::handle soft_bits)
{
    // Braces convert from left to right, so the first bad argument is the one reported.
    return { static_cast<int>(integer_argument("k", k, 1, detail::model::max_k)),
             real_argument("p", p),
             real_argument("epsilon", epsilon),
             text_argument("planner", planner),
             static_cast<int>(integer_argument("max_block", max_block, 0)),
             real_argument("round_cost", round_cost),
             real_argument("source_rate", source_rate),
             static_cast<int>(integer_argument(
                 "soft_bits", soft_bits, 1, detail::channel_model::max_soft_bits)) };
}

} // namespace gr::posterior::bindings
