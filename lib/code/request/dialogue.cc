// SPDX-License-Identifier: GPL-3.0-or-later

#include "code/request/dialogue.h"
#include "common/bit_fields.h"
#include "common/salted_hash.h"
#include <algorithm>

namespace gr::posterior::detail::request {

void dialogue::start(const std::shared_ptr<const model>& code, bool again)
{
    d_code = code;
    d_asked.clear();
    d_next.assign(code->questions->windows.size(), 0);
    d_hashes = again ? d_hashes : 0;
    d_hash.reset();
}

// Each hash is a bit longer than the one before. However many wrong leaders a channel
// makes, all their chances of a match then add up to less than twice that of the first.
int dialogue::bits_of_hash(int number) const
{
    return std::min(d_code->questions->hash_bits + number, max_hash_bits);
}

uint64_t dialogue::hash_of(const bytes& message, int number) const
{
    salted_hash hash(number);
    hash.add(message);
    return hash.value(bits_of_hash(number));
}

bool dialogue::hash_matches(const bytes& message) const
{
    return d_hash && *d_hash == hash_of(message, d_hashes - 1);
}

void dialogue::write(const bytes* leader, const bytes& levels, bytes& answer) const
{
    answer.assign(1, leader != nullptr);
    if (leader) {
        put_bits(answer, hash_of(*leader, d_hashes), bits_of_hash(d_hashes));
    }
    for (const int level : levels) {
        put_unary(answer, level, schedule::max_level);
    }
}

size_t dialogue::length_of(const uint8_t* answer, size_t available) const
{
    bit_reader in(answer, available);
    in.get(in.get_bit() ? bits_of_hash(d_hashes) : 0);
    for (size_t window = 0; window < d_next.size(); ++window) {
        in.get_unary(schedule::max_level);
    }
    return in.used();
}

void dialogue::follow(const uint8_t* answer)
{
    bit_reader in(answer, SIZE_MAX);
    d_hash.reset();
    if (in.get_bit()) {
        d_hash = in.get(bits_of_hash(d_hashes));
        d_hashes = d_hashes % (1 << 30) + 1; // no end of answers can make it overflow
    }
    d_asked.clear();
    for (size_t window = 0; window < d_next.size(); ++window) {
        ask(window, d_code->questions->sizes[in.get_unary(schedule::max_level)]);
    }
    if (d_asked.empty()) {
        ask(0, 1); // no decoder asks for nothing, but a block cannot be empty
    }
}

void dialogue::recheck(int hash_bits)
{
    d_hash.reset();
    d_hashes = std::max(d_hashes, hash_bits - d_code->questions->hash_bits);
    d_asked.clear();
    ask(0, 1);
}

void dialogue::ask(size_t window, int count)
{
    const std::vector<question>& order = d_code->questions->windows[window].order;
    for (size_t& next = d_next[window]; count > 0; --count) {
        d_asked.push_back(order[next]);
        next = next + 1 < order.size() ? next + 1 : 0;
    }
}

} // namespace gr::posterior::detail::request
