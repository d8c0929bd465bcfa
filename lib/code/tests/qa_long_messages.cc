// SPDX-License-Identifier: GPL-3.0-or-later

#include "code/echo/planners/planner.h"
#include "code/echo/posterior/received_block.h"
#include "code/echo/posterior/update.h"
#include "code/echo/shared_state.h"
#include "code/echo/systematic_block.h"
#include "code/model.h"
#include "code/tests/exact_block.h"
#include "testing/trial.h"
#include <algorithm>
#include <cmath>
#include <cppunit/extensions/HelperMacros.h>
#include <cstddef>
#include <cstdint>
#include <gnuradio/posterior/bounds.h>
#include <tuple>
#include <vector>

namespace gr::posterior::testing {

//! The look-ahead planner where its tolerance is below what a double resolves.
class qa_long_messages : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_long_messages);
    CPPUNIT_TEST(certificates_hold_in_integers);
    CPPUNIT_TEST(the_exact_check_sees_what_doubles_miss);
    CPPUNIT_TEST(rounds_are_few_within_the_bound);
    CPPUNIT_TEST(only_long_messages_have_a_new_version);
    CPPUNIT_TEST_SUITE_END();

    bit_source d_noise{ 6 };

    //! Sends a message, and shows \p inspect each planned round until it returns false.
    template <class Inspect>
    void follow_message(const code& c, double channel_p, Inspect inspect)
    {
        const detail::model& model = *detail::model::of(c);
        auto sender = c.encoder(d_noise.draw(c.k()));
        detail::received_symbols history;
        const auto exchange = [&] {
            const bits received = d_noise.flip(sender.next_block(), channel_p);
            const auto length = static_cast<int>(received.size());
            sender.feedback(received);
            history.forget();
            history.append(model.channel, received.data(), length);
            return history.block(0, length);
        };
        detail::shared_state state;
        model.systematic->receive(model, exchange(), nullptr, state);
        for (bool more = true; more && !state.done();) {
            state.visit([&](const auto& now) {
                using Count = detail::count_of<decltype(now)>;
                more = state.fresh_bits() > 0 || inspect(now);
                const int length = now.block.length;
                std::vector<Count> row;
                detail::update<Count>(
                    now.block, now.posterior.classes(), exchange(), row, nullptr);
                state.advance(model, row, length);
            });
        }
    }

    template <class Count>
    void check_round(const code& c, const detail::round_state<Count>& now)
    {
        const exact_block exact(c.p(), now.block);
        const auto& counts = now.posterior.count;
        CPPUNIT_ASSERT(exact.members() ==
                       std::vector<exact_block::integer>(counts.begin(), counts.end()));
        if (exact.has_leader()) {
            CPPUNIT_ASSERT_EQUAL(1, now.block.length);
            return;
        }
        CPPUNIT_ASSERT_MESSAGE(describe(c),
                               now.block.length == 1 || exact.certificate_holds());

        // The heaviest candidates' labels begin with zeros, so that word favours them.
        const auto any_word = static_cast<uint64_t>(d_noise.uniform() * 0x1p53) * 1021;
        CPPUNIT_ASSERT_MESSAGE(describe(c),
                               exact.rule_holds(d_noise.uniform() < 0.5 ? 0 : any_word));
    }

    void certificates_hold_in_integers()
    {
        struct sample {
            code c;
            double channel_p;
            int stride; //!< every so many rounds are checked
        };
        const sample samples[] = {
            { code(512, 0.11, 1e-3), 0.11, 1 },
            { code(1024, 0.11, 1e-3), 0.11, 2 },
            { code(1024, 0.02, 1e-15), 0.02, 2 },
            { code(512, 0.25, 1e-3), 0.25, 5 },
            { code(129, 0.4, 0.1), 0.4, 5 },
            { code(512, 0.05, 1e-3), 0.08, 3 },
            { code(512, 0.11, 1e-3, "lookahead", 1), 0.11, 40 },
            { code(512, 0.11, 1e-3, "lookahead", 0, 0, 0.8), 0.11, 10 },
        };
        for (const sample& each : samples) {
            int rounds = 0;
            int longest = 0;
            follow_message(each.c, each.channel_p, [&](const auto& now) {
                if (rounds++ % each.stride == 0) {
                    check_round(each.c, now);
                    longest = std::max(longest, now.block.length);
                }
                return true;
            });
            CPPUNIT_ASSERT_MESSAGE(describe(each.c),
                                   longest >= 16 || each.c.max_block() == 1);
        }
    }

    void the_exact_check_sees_what_doubles_miss()
    {
        const code c(1024, 0.11, 1e-3);
        follow_message(c, c.p(), [&](const auto& now) {
            // One candidate, of less than 2^-200, moves from the label of zeros.
            auto block = now.block;
            const auto lump =
                std::find_if(block.pieces.begin(), block.pieces.end(), [&](auto& part) {
                    return part.class_index == 24 && part.fixed == block.length;
                });
            CPPUNIT_ASSERT(lump != block.pieces.end() && lump->prefix == 0);
            CPPUNIT_ASSERT(detail::model::of(c)->channel.likelihood[24] <
                           0x1p-200 * now.posterior.total);
            lump->copies -= 1;
            block.add(24, 1, block.length, 1);
            CPPUNIT_ASSERT(exact_block(c.p(), now.block).certificate_holds());
            CPPUNIT_ASSERT(!exact_block(c.p(), block).certificate_holds());

            detail::sed()({ *detail::model::of(c), now.posterior, 1 }, block);
            CPPUNIT_ASSERT(!exact_block(c.p(), block).rule_holds(0));
            return false;
        });
    }

    void rounds_are_few_within_the_bound()
    {
        for (const auto& [k, most_rounds, messages] :
             { std::tuple{ 512, 100, 80 }, { 1024, 160, 40 } }) {
            const code c(k, 0.11, 1e-3);
            const double error_cost = std::log2((1 - c.p()) / c.p()) / c.capacity();
            average symbols;
            average rounds;
            for (int i = 0; i < messages; ++i) {
                const auto [length, errors, blocks] = send(c);
                // Less the cost of bad luck, which has mean 0 and most of the variance.
                symbols.add(length - (errors - c.p() * length) * error_cost);
                rounds.add(blocks);
            }
            CPPUNIT_ASSERT(rounds.mean() + 3 * rounds.error() <= most_rounds);
            CPPUNIT_ASSERT(symbols.mean() <= bounds(k, c.p(), c.epsilon()).systematic);
        }
    }

    //! The symbols, channel errors and rounds of one message.
    std::tuple<int, int, int> send(const code& c)
    {
        const bits message = d_noise.draw(c.k());
        auto sender = c.encoder(message);
        auto receiver = c.decoder();
        int symbols = 0;
        int errors = 0;
        int rounds = 0;
        for (; !receiver.done(); ++rounds) {
            const bits sent = sender.next_block();
            const bits received = d_noise.flip(sent, c.p());
            for (size_t i = 0; i < sent.size(); ++i, ++symbols) {
                errors += sent[i] != received[i];
            }
            sender.feedback(received);
            receiver.receive(received);
        }
        CPPUNIT_ASSERT_EQUAL(sender.correct(), receiver.message() == message);
        return { symbols, errors, rounds };
    }

    void only_long_messages_have_a_new_version()
    {
        CPPUNIT_ASSERT_EQUAL(1, detail::model::check({ 128 }));
        CPPUNIT_ASSERT_EQUAL(2, detail::model::check({ 129 }));
        CPPUNIT_ASSERT_EQUAL(1, detail::model::check({ 1024, 0.11, 1e-3, "sparse" }));
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_long_messages);

} // namespace gr::posterior::testing
