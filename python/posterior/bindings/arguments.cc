// SPDX-License-Identifier: GPL-3.0-or-later

#include "arguments.h"
#include <pybind11/numpy.h>

namespace py = pybind11;

namespace gr::posterior::bindings {
namespace {

[[noreturn]] void wrong_type(const std::string& name, const char* want, py::handle value)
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

[[noreturn]] void not_a_bit(const char* name, size_t index, py::handle value)
{
    throw py::value_error(element_name(name, index) + " must be 0 or 1, not " +
                          std::string(py::str(value)));
}

std::vector<uint8_t> bits_of_numbers(const char* name, const py::array& array)
{
    // No NumPy number other than 0 or 1 becomes 0 or 1 as a long double.
    const py::array_t<long double> wide(array);
    const auto values = wide.unchecked<1>();
    std::vector<uint8_t> bits(values.size());
    for (size_t i = 0; i < bits.size(); i++) {
        if (values(i) != 0 && values(i) != 1)
            not_a_bit(name, i, py::object(array[py::int_(i)]));
        bits[i] = values(i) == 1;
    }
    return bits;
}

std::vector<uint8_t> bits_of_objects(const char* name, const py::array& array)
{
    const py::object numpy_bool = py::dtype::of<bool>().attr("type");
    std::vector<uint8_t> bits;
    for (const py::handle element : array) {
        if (!PyLong_Check(element.ptr()) && !py::isinstance(element, numpy_bool) &&
            !is_real(element))
            wrong_type(element_name(name, bits.size()), "0 or 1", element);
        const bool one = element.equal(py::int_(1));
        if (!one && !element.equal(py::int_(0)))
            not_a_bit(name, bits.size(), element);
        bits.push_back(one);
    }
    return bits;
}

} // namespace

int64_t integer_argument(const char* name, py::handle value, int64_t low, int64_t high)
{
    if (!is_real(value) || py::isinstance<py::bool_>(value))
        wrong_type(name, "an integer", value);
    // Python compares exactly, whatever the size. NaN is in no range.
    if (value >= py::int_(low) && value <= py::int_(high)) {
        const py::int_ whole(py::reinterpret_borrow<py::object>(value));
        if (whole.equal(value))
            return whole.cast<int64_t>();
    }
    throw py::value_error(std::string(name) + " must be an integer from " +
                          std::to_string(low) + " to " + std::to_string(high) + ", not " +
                          std::string(py::str(value)));
}

double real_argument(const char* name, py::handle value)
{
    if (!is_real(value) || py::isinstance<py::bool_>(value))
        wrong_type(name, "a real number", value);
    try {
        return py::float_(py::reinterpret_borrow<py::object>(value));
    } catch (const py::error_already_set& error) {
        if (!error.matches(PyExc_OverflowError))
            throw;
        const double infinity = std::numeric_limits<double>::infinity();
        return value > py::int_(0) ? infinity : -infinity;
    }
}

std::string text_argument(const char* name, py::handle value)
{
    if (!PyUnicode_Check(value.ptr()))
        wrong_type(name, "a string", value);
    return py::str(value);
}

std::vector<uint8_t> bits_argument(const char* name, py::handle value)
{
    const char* const want = "a sequence of 0s and 1s";
    if (PyUnicode_Check(value.ptr()) || !PySequence_Check(value.ptr()))
        wrong_type(name, want, value);

    auto sequence = py::reinterpret_borrow<py::object>(value);
    if (PyBytes_Check(value.ptr())) // NumPy would see one string
        sequence = py::memoryview(sequence);
    // NumPy would round the numbers of a mixed list to one type, or make text of them.
    const bool mixed = PyList_Check(value.ptr()) || PyTuple_Check(value.ptr());
    const py::array array =
        mixed ? py::module::import("numpy").attr("array")(sequence, "O") : sequence;

    if (array.ndim() != 1)
        throw py::value_error(std::string(name) + " must have one dimension, not shape " +
                              std::string(py::str(array.attr("shape"))));
    switch (array.dtype().kind()) {
    case 'b':
    case 'i':
    case 'u':
    case 'f':
        return bits_of_numbers(name, array);
    case 'O':
        return bits_of_objects(name, array);
    default:
        throw py::type_error(std::string(name) + " must be " + want +
                             ", not an array of " + std::string(py::str(array.dtype())));
    }
}

detail::parameters code_arguments(py::handle k,
                                  py::handle p,
                                  py::handle epsilon,
                                  py::handle planner,
                                  py::handle max_block,
                                  py::handle round_cost,
                                  py::handle source_rate)
{
    // Braces convert from left to right, so the first bad argument is the one reported.
    return { static_cast<int>(integer_argument("k", k, 1, detail::model::max_k)),
             real_argument("p", p),
             real_argument("epsilon", epsilon),
             text_argument("planner", planner),
             static_cast<int>(integer_argument("max_block", max_block, 0)),
             real_argument("round_cost", round_cost),
             real_argument("source_rate", source_rate) };
}

} // namespace gr::posterior::bindings
