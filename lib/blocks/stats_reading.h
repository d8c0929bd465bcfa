// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_BLOCKS_STATS_READING_H
#define INCLUDED_POSTERIOR_BLOCKS_STATS_READING_H

#include <cstddef>
#include <deque>
#include <pmt/pmt.h>
#include <string>
#include <utility>
#include <vector>

namespace gr::posterior {

//! Whether a message is a list of entries with names, which pmt::is_dict() leaves open.
bool is_stats(const pmt::pmt_t& message);

//! One key of a stats_meter, such as "8*bytes/symbols", and its latest values.
class stats_reading
{
public:
    static constexpr int max_length = 4096;
    static constexpr int max_window = 10000;

    //! \throws std::invalid_argument if the text is not of that form
    stats_reading(const std::string& text, size_t length, size_t window);

    //! Takes a message for which is_stats() holds. Returns what is wrong with it, or an
    //! empty string. Where there is no new value, the last one repeats.
    std::string update(const pmt::pmt_t& stats);

    const std::string& text() const { return d_text; }

    //! Oldest first. Each is finite, also as a float.
    const std::vector<double>& values() const { return d_values; }

private:
    double ratio(double numerator, double denominator);
    void append(double value);
    void show_list(const std::vector<float>& list);

    std::string d_text;
    size_t d_window;
    double d_factor = 1;
    std::string d_numerator;
    std::string d_denominator;                       //!< empty unless it is a ratio
    std::deque<std::pair<double, double>> d_history; //!< of the two, over the window
    std::vector<double> d_values;
};

} // namespace gr::posterior

#endif
