// SPDX-License-Identifier: GPL-3.0-or-later

#include "code/opening.h"

// A pattern whose errors are at positions n_1 < ... < n_e has the rank
// binom(n_1, 1) + ... + binom(n_e, e). Both directions walk down from position K - 1.

namespace gr::posterior::detail {
namespace {

constexpr int max_tabled_k = 127;

//! binom(n, e) for falling n, from a table.
struct tabled_binomial {
    const medium_count* entry;
    size_t row_size;

    const medium_count& value() const { return *entry; }
    void step(int /*n*/, int /*e*/, bool error) { entry -= row_size + error; }
};

//! The same by recurrence, where a table would take tens of megabytes.
struct computed_binomial {
    wide_count current;

    const wide_count& value() const { return current; }
    void step(int n, int e, bool error)
    {
        current *= static_cast<unsigned>(error ? e : std::max(0, n - e));
        current /= static_cast<unsigned>(n);
    }
};

} // namespace

opening::opening(const model& code) : d_k(code.arrived(0)), d_patterns(1, 1)
{
    for (int e = 0; e < d_k; ++e) {
        d_patterns.push_back(d_patterns.back() * (d_k - e) / (e + 1));
    }
    const int classes = d_after.advance(code, d_patterns, d_k).last;
    d_patterns.resize(classes);
    d_after.shed();

    if (d_k <= max_tabled_k) {
        std::vector<medium_count> row(classes + 1, 0);
        row[0] = 1;
        for (int n = 0; n < d_k; ++n) {
            d_table.insert(d_table.end(), row.begin(), row.end() - 1);
            split_classes(row.data(), classes, 1);
        }
    }
}

template <class Walk>
void opening::with_binomials(int weight, Walk&& walk) const
{
    if (d_table.empty()) {
        walk(computed_binomial{ d_patterns[weight] * (d_k - weight) / d_k });
    } else {
        const size_t row_size = d_patterns.size();
        walk(tabled_binomial{ &d_table[(d_k - 1) * row_size + weight], row_size });
    }
}

std::optional<place<wide_count>> opening::rank(const uint8_t* sent,
                                               const uint8_t* received) const
{
    place<wide_count> errors;
    for (int n = 0; n < d_k; ++n) {
        errors.source += sent[n] ^ received[n];
    }
    if (errors.source >= static_cast<int>(d_patterns.size())) {
        return std::nullopt;
    }
    with_binomials(errors.source, [&](auto binomial) {
        std::decay_t<decltype(binomial.value())> sum = 0;
        for (int n = d_k - 1, e = errors.source; n > 0 && e > 0; --n) {
            const bool error = sent[n] != received[n];
            if (error) {
                sum += binomial.value();
            }
            binomial.step(n, e, error);
            e -= error;
        }
        errors.rank = sum;
    });
    return errors;
}

void opening::correct(const place<wide_count>& errors, uint8_t* bits) const
{
    with_binomials(errors.source, [&](auto binomial) {
        auto rank = static_cast<std::decay_t<decltype(binomial.value())>>(errors.rank);
        int e = errors.source;
        for (int n = d_k - 1; n > 0 && e > 0; --n) {
            const bool error = rank >= binomial.value();
            if (error) {
                rank -= binomial.value();
                bits[n] ^= 1;
            }
            binomial.step(n, e, error);
            e -= error;
        }
        bits[0] ^= e;
    });
}

} // namespace gr::posterior::detail
