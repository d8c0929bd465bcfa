// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_COMMON_RANGE_CHECK_H
#define INCLUDED_POSTERIOR_COMMON_RANGE_CHECK_H

#include <array>
#include <charconv>
#include <stdexcept>
#include <string>

namespace gr::posterior {

//! The shortest text that reads back as \p value, whatever the locale.
inline std::string to_text(double value)
{
    std::array<char, 32> text{};
    return { text.data(),
             std::to_chars(text.data(), text.data() + text.size(), value).ptr };
}

inline std::string to_text(int value) { return std::to_string(value); }

//! The values of so many bits, in words.
inline std::string values_below(int bits)
{
    return bits == 1 ? "0 or 1" : "0 to " + to_text((1 << bits) - 1);
}

//! Throws std::invalid_argument unless low <= value <= high, which rules out NaN.
template <class Number>
void require_range(const char* name, Number value, Number low, Number high)
{
    if (!(value >= low && value <= high)) {
        throw std::invalid_argument(std::string(name) + " = " + to_text(value) +
                                    " is outside its range, " + to_text(low) + " to " +
                                    to_text(high));
    }
}

} // namespace gr::posterior

#endif
