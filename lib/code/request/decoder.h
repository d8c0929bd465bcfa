// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_REQUEST_DECODER_H
#define INCLUDED_POSTERIOR_CODE_REQUEST_DECODER_H

#include "code/channel/llr.h"
#include "code/message.h"
#include "code/request/dialogue.h"
#include "code/request/kernels.h"
#include <cstdint>
#include <memory>
#include <vector>

namespace gr::posterior::detail::request {

//! Keeps the posterior, and asks for symbols where its doubt is.
class decoder final : public message_decoder
{
public:
    void start(const std::shared_ptr<const model>& code) override { begin(code, false); }
    void restart(const std::shared_ptr<const model>& code) override { begin(code, true); }
    const model& code() const override { return d_dialogue.code(); }
    int block_length() const override;
    bool decided() const override { return d_dialogue.has_hash(); }
    void recheck(int hash_bits) override;

    void receive(const uint8_t* received) override;
    void receive_llrs(const float* llrs) override;
    const bytes& answer() const override { return d_answer; }
    const bytes& message() const override { return likeliest().bits; }
    double confidence() const override { return likeliest().probability; }
    double entropy() const override;

    //! \throws std::logic_error, for a trellis has no classes
    std::vector<candidate_class> classes() const override;

    //! The summed LLR of each question that was heard, positive if it backs message().
    void signed_llrs(std::vector<float>& llrs) const;

    //! As trellis::locate_doubt(). Exported for the Python bindings, and not public API.
    POSTERIOR_API std::vector<double> doubts() const;

private:
    struct candidate {
        bytes bits;
        double probability = 0;
        bool leads = false; //!< it is known to be the likeliest
    };

    void begin(const std::shared_ptr<const model>& code, bool again);
    bool is_spoiled() const;
    void forget();
    void find_likely();
    const candidate& likeliest() const;

    dialogue d_dialogue;
    std::vector<branch_weights> d_steps;
    llr_sums d_heard;          //!< of the LLRs that are in d_steps
    int d_disappointments = 0; //!< how often they were found spoiled, and forgotten
    mutable candidate d_best;  //!< likeliest() may have to look further
    bytes d_refused;           //!< the latest message whose hash did not match
    bytes d_answer;
};

} // namespace gr::posterior::detail::request

#endif
