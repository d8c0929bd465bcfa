// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_LINK_SESSION_ANSWERS_ANSWER_FORMAT_H
#define INCLUDED_POSTERIOR_LINK_SESSION_ANSWERS_ANSWER_FORMAT_H

#include "code/message.h"
#include "common/bit_packing.h"
#include "link/session/lane_table.h"
#include "link/session/verifier.h"
#include <cstddef>
#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <vector>

// The link's one seam between the families of codes: how a part of a burst is answered.
//
// The answer to a burst is the answers of its lanes, one after another. Each part of the
// burst is answered by a piece of that.

namespace gr::posterior::link {

//! A view of what the channel made of a burst: hard decisions, or LLRs.
struct channel_output {
    channel_output(const bytes& items) : symbols(items.data()), size(items.size()) {}
    channel_output(const std::vector<float>& items)
        : llrs(items.data()), size(items.size())
    {
    }

    //! Its items [first, last).
    channel_output slice(size_t first, size_t last) const
    {
        channel_output part = *this;
        part.symbols = symbols ? symbols + first : nullptr;
        part.llrs = llrs ? llrs + first : nullptr;
        part.size = last - first;
        return part;
    }

    const uint8_t* symbols = nullptr;
    const float* llrs = nullptr; //!< ln P(1) / P(0)
    size_t size;
};

//! The symbols [begin, end) of a burst.
struct part_range {
    size_t begin;
    size_t end;
};

//! The receiver's side, for one group. It holds what has come of the latest burst.
class answer_writer
{
public:
    using decoder_source = std::function<const detail::message_decoder&(const lane&)>;

    virtual ~answer_writer() = default;

    virtual void clear() = 0;
    virtual size_t stored() const = 0;

    //! Appends the next symbols of the burst.
    virtual void store(const lane_table& lanes, const channel_output& items) = 0;

    //! Gives a lane's decoder its block, which must be stored. Any thread may call this.
    virtual void decode(const lane& l, detail::message_decoder& coder) const = 0;

    //! Shows it a message that has been accepted, and is therefore known.
    virtual void learn_from(const lane&, const detail::message_decoder&) {}

    //! Writes the answer to a part. The lanes whose blocks end in it must be decoded.
    virtual void write(const lane_table& lanes,
                       const decoder_source& coder_of,
                       part_range part,
                       failed_checks failed,
                       bytes& answer) const = 0;
};

//! What some symbols showed of the channel's noise.
struct noise_sample {
    double symbols = 0;
    double flips = 0;    //!< that they had, or that BPSK of the same capacity would have
    double erasures = 0; //!< that a soft code ignored as too faint

    void operator+=(const noise_sample& more)
    {
        symbols += more.symbols;
        flips += more.flips;
        erasures += more.erasures;
    }
};

//! What the answer to a part says.
struct part_answer {
    size_t end = 0;   //!< of the part in its burst
    size_t first = 0; //!< the answer's symbols [first, last) are for the lanes
    size_t last = 0;
    noise_sample noise;
    failed_checks failed;
};

//! The sender's side.
class answer_reader
{
public:
    using encoder_source = std::function<const detail::message_encoder&(const lane&)>;

    virtual ~answer_reader() = default;

    //! The symbols that the answer to a part will have, or a few more.
    virtual size_t usual_size(const lane_table& lanes, part_range part) const = 0;

    /*!
     * Reads the answer to the part that begins at `offset`, unless its length is wrong.
     * \param sent the whole burst
     * \param answer any symbols at all, with the padding to a multiple of 8
     */
    virtual std::optional<part_answer> read(const lane_table& lanes,
                                            const encoder_source& coder_of,
                                            const bytes& sent,
                                            size_t offset,
                                            const bytes& answer) const = 0;
};

// Each family's are in the file of its name.
std::unique_ptr<answer_writer> make_echo_writer();
std::unique_ptr<answer_reader> make_echo_reader(const detail::model& code);
std::unique_ptr<answer_writer> make_request_writer(const detail::model& code);
std::unique_ptr<answer_reader> make_request_reader();

inline std::unique_ptr<answer_writer> make_answer_writer(const detail::model& code)
{
    return code.echoes() ? make_echo_writer() : make_request_writer(code);
}

inline std::unique_ptr<answer_reader> make_answer_reader(const detail::model& code)
{
    return code.echoes() ? make_echo_reader(code) : make_request_reader();
}

} // namespace gr::posterior::link

#endif
