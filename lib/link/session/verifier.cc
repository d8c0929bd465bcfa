// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/session/verifier.h"
#include "common/salted_hash.h"
#include <cstddef>

namespace gr::posterior::link {

namespace {

size_t kind_of(const lane& l) { return l.disputed; }

} // namespace

std::bitset<data_header::max_checks>
verifier::kinds_among(const std::vector<lane>& confirmed) const
{
    std::bitset<data_header::max_checks> kinds;
    for (const lane& l : confirmed) {
        kinds[kind_of(l)] = d_uses_checks;
    }
    return kinds;
}

size_t verifier::count_checks(const std::vector<lane>& confirmed) const
{
    return kinds_among(confirmed).count();
}

std::vector<uint32_t> verifier::checks(const std::vector<lane>& confirmed,
                                       uint32_t sequence,
                                       const message_source& message_of) const
{
    const auto kinds = kinds_among(confirmed);
    std::vector<uint32_t> values;
    for (size_t kind = 0; kind < kinds.size(); ++kind) {
        if (!kinds[kind]) {
            continue;
        }
        salted_hash hash(uint64_t{ d_link_id } << 32 | sequence);
        for (const lane& l : confirmed) {
            if (kind_of(l) == kind) {
                hash.add(l.message);
                hash.add(message_of(l));
            }
        }
        values.push_back(static_cast<uint32_t>(hash.value(d_check_bits)));
    }
    return values;
}

failed_checks verifier::compare(const std::vector<lane>& confirmed,
                                const std::vector<uint32_t>& own,
                                const std::vector<uint32_t>& sent) const
{
    failed_checks failed = kinds_among(confirmed);
    for (size_t kind = 0, next = 0; kind < failed.size(); ++kind) {
        if (failed[kind]) {
            failed[kind] = own[next] != sent[next];
            ++next;
        }
    }
    return failed;
}

void verifier::settle(std::vector<lane>& confirmed,
                      failed_checks failed,
                      lane_table& lanes,
                      const coder_source& coder_of) const
{
    if (!d_uses_checks) {
        return;
    }
    size_t kept = 0;
    for (const lane l : confirmed) {
        if (failed[kind_of(l)]) {
            // With 16 bits, even 4096 wrong messages all show in nine checks of ten.
            detail::message_end& coder = coder_of(l);
            coder.recheck(d_check_bits / 2);
            lanes.recall(l, coder.block_length());
        } else {
            lanes.release(l);
            confirmed[kept++] = l;
        }
    }
    confirmed.resize(kept);
}

} // namespace gr::posterior::link
