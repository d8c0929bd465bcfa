// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_REQUEST_TRELLIS_H
#define INCLUDED_POSTERIOR_CODE_REQUEST_TRELLIS_H

#include "code/request/kernels.h"
#include <cstdint>
#include <vector>

namespace gr::posterior::detail::request {

/*!
 * \brief Computes the exact posterior of a message, as paths through the states.
 *
 * It holds a row of weights for every position, 1 kB each. So messages do not own a
 * trellis: they borrow their thread's for the length of one call.
 */
class trellis
{
public:
    explicit trellis(simd::level set = simd::active()) : d_kernels(kernels_for(set)) {}

    static trellis& of_this_thread();

    /*!
     * Finds a likely message in one pass. From the end backwards, it takes the likelier
     * of the two ways into each state.
     * \param steps one for each position; they must outlive the calls below
     */
    void find_likely(const std::vector<branch_weights>& steps);

    //! Finds the likeliest message, in two passes.
    void find_likeliest(const std::vector<branch_weights>& steps);

    // The rest is about the message that was found.

    void write_message(uint8_t* bits) const;

    double probability() const;

    //! Whether no other message can be likelier. Above one half it always says so.
    bool surely_leads() const;

    //! For each position, roughly the chance that the true register there is another.
    void locate_doubt(std::vector<double>& doubts) const;

    //! Of the posterior, in bits.
    double entropy() const;

private:
    //! The weights of the two ways into a state, by the bit that leaves the register.
    struct ways {
        float low;
        float high;
    };

    //! One step of the message's path.
    struct choice {
        unsigned value; //!< of the register
        double own;     //!< its share of the weight of the next state
        double other;   //!< the share of the other way into that state
    };

    int positions() const { return static_cast<int>(d_path.size()); }
    void pass_forward(const std::vector<branch_weights>& steps,
                      kernels::forward_pass pass);
    ways ways_into(int t, unsigned state) const;
    void trace_back();
    void choose(int t, unsigned value, const ways& both);

    kernels d_kernels;
    const branch_weights* d_steps = nullptr;
    std::vector<state_weights> d_rows; //!< of the paths up to each position
    std::vector<choice> d_path;
};

} // namespace gr::posterior::detail::request

#endif
