// SPDX-License-Identifier: GPL-3.0-or-later

#include "own_rates.h"
#include <gnuradio/posterior/code.h>

namespace gr::posterior::bench {
namespace {

operating_point run(const code& c, const channel& medium)
{
    bit_source noise(2);
    testing::average lengths;
    double rounds = 0;
    double feedback = 0;
    double hashes = 0;
    int errors = 0;
    const bool asks = c.planner() == "request";
    for (int i = 0; i < message_frames; ++i) {
        const bits message = noise.draw(c.k());
        auto sender = c.encoder(message);
        auto receiver = c.decoder();
        double length = 0;
        for (; !sender.done(); ++rounds) {
            length += receiver.block_length();
            receiver.receive_llrs(medium.carry(sender.next_block(), noise));
            const bits answer = receiver.answer();
            sender.feedback(answer);
            feedback += static_cast<double>(answer.size()) * c.soft_bits();
            hashes += asks && answer.front(); // the bit that says that a hash follows
        }
        lengths.add(length);
        errors += receiver.message() != message;
    }
    operating_point point{ c.k(), lengths.mean(), message_frames, errors };
    point.details = { { "length_error", lengths.error() },
                      { "rounds", rounds / message_frames },
                      { "feedback", feedback / message_frames } };
    if (asks) {
        point.details["hashes"] = hashes / message_frames;
    }
    return point;
}

} // namespace

operating_point run_sparse(const channel& medium, int soft_bits)
{
    return run(code(message_bits, medium.p, 1e-3, "sparse", 0, 0, 0, soft_bits), medium);
}

operating_point run_request(const channel& medium)
{
    return run(code(message_bits, medium.p, 1e-3, "request"), medium);
}

} // namespace gr::posterior::bench
