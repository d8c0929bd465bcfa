// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_MODEL_H
#define INCLUDED_POSTERIOR_CODE_MODEL_H

#include "code/channel/channel_model.h"
#include <cstdint>
#include <functional>
#include <gnuradio/posterior/code.h>
#include <memory>
#include <string>
#include <vector>

namespace gr::posterior::detail {

class systematic_block;
namespace request {
struct schedule;
}

//! The arguments of a code, as gr::posterior::code documents them.
struct parameters {
    int k = 96;
    double p = 0.11;
    double epsilon = 1e-3;
    std::string planner = "lookahead";
    int max_block = 0;
    double round_cost = 0;
    double source_rate = 0;
    int soft_bits = 1;
};

//! Everything that the messages of one code share. Immutable once built.
struct model : parameters {
    static constexpr int max_k = 1024;
    static constexpr double min_p = 1e-6;
    static constexpr double max_p = 0.45;
    static constexpr double min_epsilon = 1e-15;
    static constexpr double max_epsilon = 0.25;
    static constexpr int max_expected_symbols = 8192; //!< limit on k / capacity
    static constexpr int max_block_length = max_k;
    static constexpr double max_round_cost = 1000;

    //! Works out what a planner keeps for a code, from a model complete but for that.
    using preparation = std::function<std::shared_ptr<const void>(const model&)>;

    /*!
     * \param prepare stands in for the planner's own preparation, if given
     * \throws std::invalid_argument if an argument is out of range
     */
    explicit model(const parameters& arguments, const preparation& prepare = nullptr);

    //! Throws as the constructor would, at no cost, or returns the planner's version.
    //! Exported for the Python bindings, and not public API.
    POSTERIOR_API static int check(const parameters& arguments);

    //! \throws std::invalid_argument if one of these is out of range
    static void require_ranges(int k, double p, double epsilon);

    static const std::shared_ptr<const model>& of(const code& c) { return c.d_model; }

    // Exported for the Python bindings, and not public API.
    POSTERIOR_API static const model& of(const encoder& end);
    POSTERIOR_API static const message_decoder& state_of(const decoder& end);

    //! The names of all planners, of both families.
    static std::vector<std::string> planner_names();

    //! Whether the answer to a block is its symbols as received. If not, it is a request.
    bool echoes() const { return questions == nullptr; }

    //! Whether a decoder needs LLRs to do its best.
    bool takes_llrs() const { return !echoes() || channel.is_soft(); }

    //! Whether the planner can trade symbols for rounds.
    bool takes_round_cost() const { return !echoes() || settings != nullptr; }

    //! Of the channel that the code is built for, in bits a symbol.
    double capacity() const;

    //! The most symbols in a block that is not systematic.
    int longest_block() const;

    //! The symbols that go before message bit \p bit can be sent.
    int arrival(int bit) const;

    //! How many message bits can be sent after \p symbols.
    int arrived(int64_t symbols) const;

    int planner_version;   //!< ends that differ in this would derive different plans
    channel_model channel; //!< of the symbols that decoder::receive() takes

    std::shared_ptr<const request::schedule> questions; //!< null if the code echoes

    // The rest is for a code that echoes.

    int planner_id = 0;

    //! The part of epsilon that dropping the far tail may use up, over a whole message.
    double tail_budget = 0;
    double typical_symbols = 0; //!< roughly how long a message takes

    std::shared_ptr<const void> settings; //!< the planner's own
    std::shared_ptr<const systematic_block> systematic;
};

} // namespace gr::posterior::detail

#endif
