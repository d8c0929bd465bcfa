// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_MODEL_H
#define INCLUDED_POSTERIOR_CODE_MODEL_H

#include <gnuradio/posterior/code.h>
#include <memory>
#include <string>
#include <vector>

namespace gr::posterior::detail {

class opening;

//! The arguments of a code, as gr::posterior::code documents them.
struct parameters {
    int k = 96;
    double p = 0.11;
    double epsilon = 1e-3;
    std::string planner = "lookahead";
    int max_block = 0;
};

//! Everything that the messages of one code share. Immutable once built.
struct model : parameters {
    static constexpr int max_k = 1024;
    static constexpr double min_p = 1e-6;
    static constexpr double max_p = 0.45;
    static constexpr double min_epsilon = 1e-15;
    static constexpr double max_epsilon = 0.25;
    static constexpr int max_expected_symbols = 8192; //!< limit on k / capacity

    //! The weight of class 0: large, so that the far classes of K = 1024 stay in range.
    static constexpr double top_weight = 0x1p256;

    //! \throws std::invalid_argument if an argument is out of range
    explicit model(const parameters& arguments);

    static const std::shared_ptr<const model>& of(const code& c) { return c.d_model; }

    //! Bits per symbol of a BSC; identical on every platform.
    static double capacity_of(double p);

    double capacity;

    //! Ends that differ in either of these would derive different plans.
    int planner_id;
    int planner_version;

    //! top_weight * (p/q)^e, for as long as a double holds it to full precision.
    std::vector<double> weight;

    //! The part of epsilon that dropping the far tail may use up, over a whole message.
    double tail_budget;
    double typical_symbols; //!< roughly how long a message takes

    std::shared_ptr<const opening> systematic;
};

} // namespace gr::posterior::detail

#endif
