// SPDX-License-Identifier: GPL-3.0-or-later

#include "code/echo/posterior/error_patterns.h"
#include <algorithm>
#include <cstddef>
#include <numeric>

// Within a group, a pattern whose errors are at positions n_1 < ... < n_e has the rank
// binom(n_1, 1) + ... + binom(n_e, e). Both directions walk down from the last position.
// Within a class, patterns are ordered by their errors in the last group, then by their
// rank in it, and then in the same way by the groups before.

namespace gr::posterior::detail {
namespace {

//! binom(n, e) as n falls.
template <class Count>
class binomial_walk;

template <>
class binomial_walk<medium_count>
{
public:
    //! Fills \p row with binom(n, 0) and on.
    static void fill(int n, std::vector<medium_count>& row)
    {
        for (size_t e = 0; e < row.size(); ++e) {
            row[e] = table()[e * stride + n];
        }
    }

    //! Starts at binom(n - 1, e).
    binomial_walk(int n, int e, const medium_count& /*of_n*/)
        : d_entry(&table()[e * stride + n - 1])
    {
    }

    const medium_count& value() const { return *d_entry; }

    //! From binom(n, e) to binom(n - 1, e - error).
    void step(int /*n*/, int /*e*/, bool error) { d_entry -= 1 + error * stride; }

private:
    static constexpr int stride = error_patterns<medium_count>::max_medium_length + 1;

    static const std::vector<medium_count>& table()
    {
        static const auto by_errors = [] {
            std::vector<medium_count> all(stride * stride, 0);
            std::fill_n(all.begin(), stride, 1);
            for (int i = stride; i < stride * stride; ++i) {
                all[i] = i % stride ? all[i - 1] + all[i - 1 - stride] : 0;
            }
            return all;
        }();
        return by_errors;
    }

    const medium_count* d_entry;
};

//! The same by recurrence, where a table would take tens of megabytes.
template <>
class binomial_walk<wide_count>
{
public:
    static void fill(int n, std::vector<wide_count>& row)
    {
        row[0] = 1;
        for (unsigned e = 1; e < row.size(); ++e) {
            row[e] = row[e - 1] * (n - e + 1) / e;
        }
    }

    binomial_walk(int n, int e, const wide_count& of_n) : d_value(of_n)
    {
        step(n, e, false);
    }

    const wide_count& value() const { return d_value; }

    void step(int n, int e, bool error)
    {
        d_value *= static_cast<unsigned>(error ? e : std::max(0, n - e));
        d_value /= static_cast<unsigned>(n);
    }

private:
    wide_count d_value;
};

} // namespace

template <class Count>
Count error_patterns<Count>::group::patterns(int class_index, int errors) const
{
    const size_t rest = class_index - weight * errors;
    return rest < before.size() ? binomials[errors] * before[rest] : Count(0);
}

template <class Count>
void error_patterns<Count>::assign(const received_block& received,
                                   int length,
                                   int classes)
{
    d_signs = received.signs;
    d_classes = classes;
    d_group_count = 0;
    // In this order the products stay sparse for longest.
    for (const int weight : { 0, 4, 2, 1 }) {
        group& next = d_groups[d_group_count];
        next.positions.resize(length + 1);
        uint16_t* const positions = next.positions.data();
        int size = 0;
        if (received.weights) {
            for (int i = 0; i < length; ++i) {
                positions[size] = i;
                size += received.weights[i] == weight;
            }
        } else if (weight == 1) {
            size = length;
            std::iota(positions, positions + size, 0);
        }
        if (size == 0) {
            continue;
        }
        next.weight = weight;
        next.size = size;
        next.binomials.resize(1 +
                              (weight ? std::min(size, (classes - 1) / weight) : size));
        binomial_walk<Count>::fill(size, next.binomials);
        if (d_group_count == 0) {
            next.before.assign(1, 1);
        } else {
            multiply(d_groups[d_group_count - 1], next.before);
        }
        ++d_group_count;
    }
}

template <class Count>
void error_patterns<Count>::multiply(const group& factor,
                                     std::vector<Count>& product) const
{
    const size_t weight = factor.weight;
    product.assign(
        std::min<size_t>(d_classes, factor.before.size() + weight * factor.size), 0);
    for (size_t from = 0; from < factor.before.size(); ++from) {
        const Count patterns = factor.before[from];
        for (size_t errors = 0, to = from;
             patterns != 0 && errors < factor.binomials.size() && to < product.size();
             ++errors, to += weight) {
            product[to] += patterns * factor.binomials[errors];
        }
    }
}

template <class Count>
const std::vector<Count>& error_patterns<Count>::counts()
{
    multiply(d_groups[d_group_count - 1], d_counts);
    return d_counts;
}

template <class Count>
std::optional<candidate<Count>> error_patterns<Count>::rank(const uint8_t* sent) const
{
    candidate<Count> pattern;
    for (int i = 0; i < d_group_count; ++i) {
        const group& g = d_groups[i];
        const auto is_error = [&](int n) {
            return sent[g.positions[n]] != d_signs[g.positions[n]];
        };
        int errors = 0;
        for (int n = 0; n < g.size; ++n) {
            errors += is_error(n);
        }
        const Count& alternatives = g.before[pattern.class_index];
        pattern.class_index += g.weight * errors;
        if (pattern.class_index >= d_classes) {
            return std::nullopt;
        }

        Count within = 0;
        binomial_walk<Count> binomial(g.size, errors, g.binomials[errors]);
        for (int n = g.size - 1, e = errors; n > 0 && e > 0; --n) {
            const bool error = is_error(n);
            if (error) {
                within += binomial.value();
            }
            binomial.step(n, e, error);
            e -= error;
        }
        pattern.rank += within * alternatives;
        for (int fewer = 0; fewer < errors; ++fewer) {
            pattern.rank += g.patterns(pattern.class_index, fewer);
        }
    }
    return pattern;
}

template <class Count>
void error_patterns<Count>::correct(candidate<Count> pattern, uint8_t* bits) const
{
    for (int i = d_group_count - 1; i >= 0; --i) {
        const group& g = d_groups[i];
        int errors = 0;
        for (Count these;
             pattern.rank >= (these = g.patterns(pattern.class_index, errors));
             ++errors) {
            pattern.rank -= these;
        }
        pattern.class_index -= g.weight * errors;
        const Count& alternatives = g.before[pattern.class_index];
        Count within = pattern.rank / alternatives;
        pattern.rank -= within * alternatives;

        binomial_walk<Count> binomial(g.size, errors, g.binomials[errors]);
        for (int n = g.size - 1; n > 0 && errors > 0; --n) {
            const bool error = within >= binomial.value();
            if (error) {
                within -= binomial.value();
                bits[g.positions[n]] ^= 1;
            }
            binomial.step(n, errors, error);
            errors -= error;
        }
        bits[g.positions[0]] ^= errors;
    }
}

template class error_patterns<medium_count>;
template class error_patterns<wide_count>;

} // namespace gr::posterior::detail
