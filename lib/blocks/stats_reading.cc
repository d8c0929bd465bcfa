// SPDX-License-Identifier: GPL-3.0-or-later

#include "blocks/stats_reading.h"
#include <algorithm>
#include <cctype>
#include <cmath>
#include <limits>
#include <locale>
#include <optional>
#include <sstream>
#include <stdexcept>

namespace gr::posterior {

namespace {

constexpr double no_value = std::numeric_limits<double>::quiet_NaN();

bool is_name(const std::string& text)
{
    return !text.empty() && std::all_of(text.begin(), text.end(), [](unsigned char c) {
        return std::isalnum(c) || c == '_';
    });
}

std::string trimmed(const std::string& text)
{
    const size_t first = text.find_first_not_of(' ');
    if (first == std::string::npos) {
        return {};
    }
    return text.substr(first, text.find_last_not_of(' ') + 1 - first);
}

double parse_number(const std::string& text)
{
    std::istringstream stream(text);
    stream.imbue(std::locale::classic());
    double value = 0;
    return stream >> value && stream.eof() ? value : no_value;
}

// A Qt sink cannot scale its axes to anything else.
bool fits_a_float(double value)
{
    return std::abs(value) <= std::numeric_limits<float>::max();
}

//! Null if there is no such key.
pmt::pmt_t find(const pmt::pmt_t& stats, const std::string& key)
{
    const pmt::pmt_t name = pmt::intern(key);
    for (pmt::pmt_t rest = stats; pmt::is_pair(rest); rest = pmt::cdr(rest)) {
        if (pmt::eq(pmt::caar(rest), name)) {
            return pmt::cdar(rest);
        }
    }
    return nullptr;
}

std::optional<double> number_of(const pmt::pmt_t& value)
{
    if (!value) {
        return std::nullopt;
    }
    if (pmt::is_bool(value)) {
        return pmt::to_bool(value) ? 1 : 0;
    }
    if (pmt::is_uint64(value)) {
        return static_cast<double>(pmt::to_uint64(value));
    }
    if (pmt::is_integer(value) || pmt::is_real(value)) {
        return pmt::to_double(value);
    }
    return std::nullopt;
}

std::string why_no_number(const pmt::pmt_t& stats, const std::string& key)
{
    if (find(stats, key)) {
        return "the counter '" + key + "' is not a number";
    }
    constexpr size_t longest_list = 400;
    std::string names;
    for (pmt::pmt_t rest = stats; pmt::is_pair(rest) && names.size() < longest_list;
         rest = pmt::cdr(rest)) {
        names += (names.empty() ? "" : ", ") + pmt::symbol_to_string(pmt::caar(rest));
    }
    return "there is no counter '" + key + "' among: " + names.substr(0, longest_list);
}

} // namespace

bool is_stats(const pmt::pmt_t& message)
{
    // The limit also ends a list that is a loop.
    constexpr int max_entries = 1024;
    pmt::pmt_t rest = message;
    int count = 0;
    for (; rest && pmt::is_pair(rest) && count < max_entries; rest = pmt::cdr(rest)) {
        const pmt::pmt_t entry = pmt::car(rest);
        if (!entry || !pmt::is_pair(entry) || !pmt::car(entry) ||
            !pmt::is_symbol(pmt::car(entry))) {
            return false;
        }
        ++count;
    }
    return count > 0 && rest && pmt::is_null(rest);
}

stats_reading::stats_reading(const std::string& text, size_t length, size_t window)
    : d_text(text), d_window(window), d_values(length)
{
    std::string rest = text;
    if (const size_t star = rest.find('*'); star != std::string::npos) {
        d_factor = parse_number(trimmed(rest.substr(0, star)));
        rest.erase(0, star + 1);
    }
    const size_t slash = rest.find('/');
    const bool is_ratio = slash != std::string::npos;
    d_numerator = trimmed(rest.substr(0, slash));
    d_denominator = is_ratio ? trimmed(rest.substr(slash + 1)) : "";
    if (!std::isfinite(d_factor) || !is_name(d_numerator) ||
        (is_ratio && !is_name(d_denominator))) {
        throw std::invalid_argument("keys must be like 'p', 'rounds/messages' or "
                                    "'8*bytes/symbols', not '" +
                                    text + "'");
    }
}

std::string stats_reading::update(const pmt::pmt_t& stats)
{
    const bool is_ratio = !d_denominator.empty();
    const pmt::pmt_t first = find(stats, d_numerator);
    if (!is_ratio && first && pmt::is_f32vector(first)) {
        show_list(pmt::f32vector_elements(first));
        return {};
    }
    const auto numerator = number_of(first);
    const auto denominator = is_ratio ? number_of(find(stats, d_denominator)) : 1.0;
    if (!numerator || !denominator) {
        append(no_value);
        return why_no_number(stats, numerator ? d_denominator : d_numerator);
    }
    append(d_factor * (is_ratio ? ratio(*numerator, *denominator) : *numerator));
    return {};
}

double stats_reading::ratio(double numerator, double denominator)
{
    if (d_window > 0) {
        // Counters start at 0, and do so again with a new link.
        if (d_history.empty() || denominator < d_history.back().second) {
            d_history.assign(1, { 0, 0 });
        }
        d_history.emplace_back(numerator, denominator);
        if (d_history.size() > d_window + 1) {
            d_history.pop_front();
        }
        numerator -= d_history.front().first;
        denominator -= d_history.front().second;
    }
    return denominator != 0 ? numerator / denominator : no_value;
}

void stats_reading::append(double value)
{
    const double shown = fits_a_float(value) ? value : d_values.back();
    d_values.erase(d_values.begin());
    d_values.push_back(shown);
}

void stats_reading::show_list(const std::vector<float>& list)
{
    if (list.empty()) {
        return;
    }
    // A single number should say how the message came out.
    const size_t skipped = d_values.size() == 1 ? list.size() - 1 : 0;
    double shown = 0;
    for (size_t i = 0; i < d_values.size(); i++) {
        if (i < list.size() && fits_a_float(d_factor * list[skipped + i])) {
            shown = d_factor * list[skipped + i];
        }
        d_values[i] = shown;
    }
}

} // namespace gr::posterior
