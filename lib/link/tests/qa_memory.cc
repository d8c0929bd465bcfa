// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/receiver.h"
#include "link/sender.h"
#include "link/session/start_policy.h"
#include "testing/trial.h"
#include <algorithm>
#include <cppunit/extensions/HelperMacros.h>
#include <cppunit/ui/text/TestRunner.h>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <iostream>
#include <memory>
#include <optional>
#include <random>
#include <string>
#include <vector>

#ifdef __GLIBC__
#if __GLIBC_PREREQ(2, 33)
#include <malloc.h>
#define POSTERIOR_HAS_MALLINFO2
#endif
#endif

using namespace gr::posterior;
using namespace gr::posterior::testing;

namespace {

constexpr double mebibyte = 1 << 20;

//! The bytes that malloc has handed out, with its own overhead.
double heap_in_use()
{
#ifdef POSTERIOR_HAS_MALLINFO2
    const auto heap = mallinfo2();
    return static_cast<double>(heap.uordblks + heap.hblkhd);
#else
    return 0;
#endif
}

//! A sanitizer has an allocator of its own, which the C library knows nothing of.
bool heap_is_measurable()
{
    const double before = heap_in_use();
    void* volatile block = std::malloc(1 << 20);
    const double growth = heap_in_use() - before;
    std::free(block);
    return growth >= mebibyte;
}

//! Charges one end with all that the heap gains during its calls.
class heap_account
{
public:
    template <typename Call>
    void charge(const Call& call)
    {
        const double before = heap_in_use();
        call();
        d_held += heap_in_use() - before;
        d_peak = std::max(d_peak, d_held);
    }

    double peak() const { return d_peak; }

private:
    double d_held = 0;
    double d_peak = 0;
};

//! A link so fast, and with so many lanes, that only the budget limits its messages.
class measured_link
{
public:
    //! Each end has a model of its own, as it would in its own process.
    measured_link(const code& c, bool track_p)
    {
        const link::sender_settings settings{ { 4096, 4, 1 << 20 }, {}, track_p };
        const detail::parameters arguments = *detail::model::of(c);
        const auto model = [&] {
            return std::make_shared<const detail::model>(arguments);
        };
        d_soft = model()->takes_llrs();
        sending.charge([&] { d_sender.emplace(model(), settings, 1); });
        receiving.charge(
            [&] { d_receiver.emplace(model(), link::receiver_settings{}, 2); });
        std::generate(d_payload.begin(), d_payload.end(), [this] { return d_random(); });
    }

    //! Carries so many more messages over a channel of crossover `p`.
    void carry(uint64_t messages, double p)
    {
        const uint64_t goal = d_sender->counters().messages + messages;
        while (d_sender->counters().messages < goal) {
            exchange(p);
            CPPUNIT_ASSERT_EQUAL(std::string(), d_sender->failure());
        }
    }

    heap_account sending;
    heap_account receiving;

private:
    //! Sends all that the sender will send, and then gives it the answers.
    void exchange(double p)
    {
        std::vector<bytes> answers;
        for (;;) {
            const link::burst* burst = nullptr;
            sending.charge([&] {
                d_sender->write(d_payload.data(), d_payload.size());
                burst = d_sender->next_burst(d_now);
            });
            if (!burst) {
                break;
            }
            answers.push_back(answer_to(*burst, p));
        }
        d_now += 1e-3;
        for (const bytes& answer : answers) {
            sending.charge(
                [&] { d_sender->receive(answer.data(), answer.size(), d_now); });
        }
    }

    bytes answer_to(const link::burst& burst, double p)
    {
        bytes symbols = burst.symbols;
        std::vector<float> llrs;
        if (d_soft) {
            llrs = d_noise.llrs(symbols, p);
        } else {
            for (auto& symbol : symbols) {
                symbol ^= static_cast<double>(d_random()) < p * 0x1p32;
            }
        }
        const auto items = d_soft ? link::channel_output(llrs) : symbols;
        const link::feedback* reply = nullptr;
        receiving.charge([&] {
            d_receiver->receive(burst.header, items, d_now);
            reply = d_receiver->next_reply(d_now);
        });
        CPPUNIT_ASSERT(reply);
        bytes answer = serialize(*reply);
        receiving.charge([&] { d_receiver->output().clear(); });
        return answer;
    }

    std::optional<link::sender> d_sender;
    std::optional<link::receiver> d_receiver;
    bool d_soft = false;
    std::mt19937 d_random{ 1 };
    bit_source d_noise{ 1 };
    bytes d_payload = bytes(1 << 18);
    link::seconds d_now = 0;
};

code sparse(int k, double p, int soft_bits = 1)
{
    return code(k, p, 1e-3, "sparse", 0, 0, 0, soft_bits);
}

} // namespace

//! The heap that each end really takes. Each link carries more messages than it can hold.
class qa_memory : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_memory);
    CPPUNIT_TEST(the_usual_sparse_codes_fit_the_budget);
    CPPUNIT_TEST(short_and_long_sparse_messages_fit_the_budget);
    CPPUNIT_TEST(lookahead_fits_the_budget);
    CPPUNIT_TEST(request_fits_the_budget);
    CPPUNIT_TEST(a_link_that_tracks_the_noise_fits_the_budget);
    CPPUNIT_TEST_SUITE_END();

    static void check(const measured_link& ends, const code& c)
    {
        std::cout << '\n'
                  << c.planner() << ", k=" << c.k() << ", p=" << c.p()
                  << ", soft_bits=" << c.soft_bits() << ": "
                  << ends.sending.peak() / mebibyte << " MiB to send, "
                  << ends.receiving.peak() / mebibyte << " to receive";
        const double peak = std::max(ends.sending.peak(), ends.receiving.peak());
        const auto budget = static_cast<double>(link::memory_budget);
        CPPUNIT_ASSERT_LESSEQUAL(budget, peak);
        // Lanes are what fills a long path, so too few are a fault too.
        CPPUNIT_ASSERT_GREATER(budget / 3, peak);
    }

    static void check(const code& c, uint64_t messages)
    {
        measured_link ends(c, false);
        ends.carry(messages, c.p());
        check(ends, c);
    }

    void the_usual_sparse_codes_fit_the_budget()
    {
        check(sparse(96, 0.11), 5000);
        check(sparse(96, 0.11, 2), 3500);
        check(sparse(96, 0.11, 3), 4500);
    }

    void short_and_long_sparse_messages_fit_the_budget()
    {
        check(sparse(16, 0.11), 14000);
        check(sparse(512, 0.11), 350);
        check(sparse(512, 0.11, 3), 350);
    }

    void lookahead_fits_the_budget()
    {
        check(code(96, 0.11), 800);
        check(code(1024, 0.11), 60);
    }

    void request_fits_the_budget()
    {
        check(code(96, 0.11, 1e-3, "request"), 12000);
        check(code(1024, 0.11, 1e-3, "request"), 1200);
    }

    void a_link_that_tracks_the_noise_fits_the_budget()
    {
        const code c = sparse(96, 0.02);
        measured_link ends(c, true);
        ends.carry(1000, 0.25);
        check(ends, c);
        ends.carry(8000, 0.02);
        check(ends, c);
    }
};

int main(int argc, char** argv)
{
    if (!heap_is_measurable()) {
        std::cout << "Skipped: this needs glibc's mallinfo2(), and no sanitizer.\n";
        return 77;
    }
    CppUnit::TextUi::TestRunner runner;
    runner.addTest(qa_memory::suite());
    return runner.run(argc > 1 ? argv[1] : "") ? 0 : 1;
}
