// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_CODE_REQUEST_DIALOGUE_H
#define INCLUDED_POSTERIOR_CODE_REQUEST_DIALOGUE_H

#include "code/model.h"
#include "code/request/schedule.h"
#include "common/bit_packing.h"
#include <cstddef>
#include <cstdint>
#include <memory>
#include <optional>
#include <vector>

namespace gr::posterior::detail::request {

/*!
 * \brief What both ends of a message know: the answers so far, and so the next block.
 *
 * An answer is these bits:
 *
 *     1 if a hash follows, else 0 | the hash | each window's level, in unary
 *
 * Every string of bits that is long enough begins with an answer.
 */
class dialogue
{
public:
    static constexpr int max_hash_bits = 64;

    //! \param again whether it is another try at the same message, whose hashes go on
    void start(const std::shared_ptr<const model>& code, bool again);

    const model& code() const { return *d_code; }

    //! The next block.
    const std::vector<question>& questions() const
    {
        return d_asked.empty() ? d_code->questions->opening : d_asked;
    }

    //! Writes an answer with the hash of \p leader, if there is one.
    void write(const bytes* leader, const bytes& levels, bytes& answer) const;

    //! As message_encoder::answer_length().
    size_t length_of(const uint8_t* answer, size_t available) const;

    //! Moves on to the block that an answer asks for.
    void follow(const uint8_t* answer);

    //! Whether the latest answer had a hash, and whether that is the hash of \p message.
    bool has_hash() const { return d_hash.has_value(); }
    bool hash_matches(const bytes& message) const;

    //! Moves on to a block of one question instead, and lengthens the hashes.
    void recheck(int hash_bits);

private:
    int bits_of_hash(int number) const;
    uint64_t hash_of(const bytes& message, int number) const;
    void ask(size_t window, int count);

    std::shared_ptr<const model> d_code;
    std::vector<question> d_asked; //!< empty before the first answer
    std::vector<size_t> d_next;    //!< for each window, a place in its order
    int d_hashes = 0;              //!< the number of the next hash
    std::optional<uint64_t> d_hash;
};

} // namespace gr::posterior::detail::request

#endif
