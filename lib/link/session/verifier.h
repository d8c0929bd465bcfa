// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_LINK_SESSION_VERIFIER_H
#define INCLUDED_POSTERIOR_LINK_SESSION_VERIFIER_H

#include "code/model.h"
#include "common/bit_packing.h"
#include "link/session/lane_table.h"
#include "link/settings.h"
#include "link/wire/header.h"
#include <bitset>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <vector>

namespace gr::posterior::link {

//! Which of a header's checks have failed, by the kind of message that each covers.
using failed_checks = std::bitset<data_header::max_checks>;

/*!
 * \brief Says when a decision is safe to release.
 *
 * A sender that hears an echo knows which decisions are wrong, so its verdict is enough.
 * One that hears only a short hash can be fooled. Its header then carries a long *check*
 * over all the messages that it confirms, and the receiver releases none of them unless
 * that matches. If it does not, they are *disputed*: they take another round, with a
 * longer hash, and are confirmed again.
 *
 * Disputed messages have a check of their own. If they shared that of the fresh ones,
 * which may fail every time where hashes are very short, none would ever get through.
 */
class verifier
{
public:
    using message_source = std::function<const bytes&(const lane&)>;
    using coder_source = std::function<detail::message_end&(const lane&)>;

    verifier(const layout& layout,
             const detail::model& code,
             uint32_t link_id,
             int check_bits)
        : d_uses_verdicts(layout.verify || !code.echoes()),
          d_uses_checks(layout.verify && !code.echoes()),
          d_link_id(link_id),
          d_check_bits(check_bits)
    {
    }

    //! Whether a decision waits for a verdict. If not, it is accepted as it is made.
    bool uses_verdicts() const { return d_uses_verdicts; }
    bool uses_checks() const { return d_uses_checks; }

    //! How many checks a header has, and their values, if it confirms these lanes.
    size_t count_checks(const std::vector<lane>& confirmed) const;
    std::vector<uint32_t> checks(const std::vector<lane>& confirmed,
                                 uint32_t sequence,
                                 const message_source& message_of) const;

    //! Compares the receiver's own checks with those that it was sent.
    failed_checks compare(const std::vector<lane>& confirmed,
                          const std::vector<uint32_t>& own,
                          const std::vector<uint32_t>& sent) const;

    //! Takes the disputed lanes out of `confirmed` and back into the table. Those that
    //! remain are accepted.
    void settle(std::vector<lane>& confirmed,
                failed_checks failed,
                lane_table& lanes,
                const coder_source& coder_of) const;

private:
    std::bitset<data_header::max_checks>
    kinds_among(const std::vector<lane>& confirmed) const;

    bool d_uses_verdicts;
    bool d_uses_checks;
    uint32_t d_link_id;
    int d_check_bits;
};

} // namespace gr::posterior::link

#endif
