// SPDX-License-Identifier: GPL-3.0-or-later

#include "link/wire/feedback.h"
#include "link/wire/header.h"
#include <cmath>
#include <cppunit/extensions/HelperMacros.h>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <random>
#include <tuple>
#include <variant>
#include <vector>

using namespace gr::posterior;
using namespace gr::posterior::link;

class qa_wire : public CppUnit::TestFixture
{
    CPPUNIT_TEST_SUITE(qa_wire);
    CPPUNIT_TEST(packing_agrees_with_a_bitwise_loop);
    CPPUNIT_TEST(soft_symbols_go_plane_by_plane);
    CPPUNIT_TEST(data_headers_round_trip);
    CPPUNIT_TEST(the_largest_header_is_within_the_limit);
    CPPUNIT_TEST(rejections_cost_little_more_than_their_entropy);
    CPPUNIT_TEST(no_damaged_packet_is_believed);
    CPPUNIT_TEST(impossible_fields_are_refused);
    CPPUNIT_TEST_SUITE_END();

    std::mt19937 d_random{ 1 };
    int below(int count) { return static_cast<int>(d_random() % count); }

    static bool believed(const bytes& wire, uint32_t link_id, uint32_t sequence)
    {
        const auto parsed = parse_header(wire);
        return parsed && (std::holds_alternative<hello_header>(*parsed) ||
                          std::holds_alternative<poll_header>(*parsed) ||
                          belongs_to(wire, link_id, sequence));
    }

    void packing_agrees_with_a_bitwise_loop()
    {
        for (size_t count = 0; count < 300; ++count) {
            bytes bits(count);
            bytes expected(packed_size(count));
            for (size_t i = 0; i < count; ++i) {
                bits[i] = below(2);
                expected[i / 8] |= bits[i] << (7 - i % 8);
            }
            bytes packed(expected.size(), 0xff);
            pack_bits(bits.data(), count, packed.data());
            CPPUNIT_ASSERT(packed == expected);
            bytes unpacked(count, 0xff);
            unpack_bits(packed.data(), count, unpacked.data());
            CPPUNIT_ASSERT(unpacked == bits);
        }
    }

    void soft_symbols_go_plane_by_plane()
    {
        feedback packet;
        packet.soft_bits = 3;
        packet.symbols = { 1, 2, 4, 7, 0, 0, 0, 0, 5 };
        const bytes wire = serialize(packet);
        CPPUNIT_ASSERT(bytes(wire.begin() + 11, wire.end() - 4) ==
                       (bytes{ 0x90, 0x80, 0x50, 0x00, 0x30, 0x80 }));

        feedback read;
        read.symbols.assign(16, 0xff);
        CPPUNIT_ASSERT(parse_feedback(wire.data(), wire.size(), 3, read));
        packet.symbols.resize(16);
        CPPUNIT_ASSERT(read.symbols == packet.symbols);

        packet.soft_bits = 2;
        const bytes shorter = serialize(packet);
        CPPUNIT_ASSERT(!parse_feedback(shorter.data(), shorter.size(), 3, read));
    }

    data_header random_header()
    {
        data_header h;
        h.group = below(16);
        h.attempt = below(4);
        h.sequence = d_random();
        h.end = below(2);
        h.incomplete = below(2);
        h.starts = below(2) * below(4097);
        h.skip = h.starts ? uint64_t{ d_random() } >> below(40) : 0;
        if (below(2)) {
            h.code = { below(2) ? std::optional(below(61)) : std::nullopt, below(11) };
        }
        h.hold = below(2);
        if (below(2)) {
            h.late_padding = below(128);
        }
        const int spacing = 1 << below(15);
        for (int place = below(spacing); place < 4096; place += 1 + below(spacing)) {
            h.rejected.push_back(place);
        }
        for (int left = h.starts; h.boundaries.size() < 64;) {
            const boundary_run run{ 1 + below(200), below(129), 1 + below(3) };
            if ((left -= run.span * run.count) < 0) {
                break;
            }
            h.boundaries.push_back(run);
        }
        h.checks.resize(below(3), d_random());
        return h;
    }

    void data_headers_round_trip()
    {
        const auto fields = [](const data_header& h) {
            std::vector<int> runs;
            for (const auto& run : h.boundaries) {
                runs.insert(runs.end(), { run.span, run.padding, run.count });
            }
            return std::make_tuple(h.group,
                                   h.attempt,
                                   h.incomplete,
                                   h.end,
                                   h.starts,
                                   h.skip,
                                   h.code,
                                   h.rejected,
                                   h.checks,
                                   h.hold,
                                   h.late_padding,
                                   runs);
        };
        for (int i = 0; i < 2000; ++i) {
            const data_header sent = random_header();
            const bytes wire = serialize(sent, 77);
            CPPUNIT_ASSERT(believed(wire, 77, sent.sequence));
            CPPUNIT_ASSERT(!believed(wire, 78, sent.sequence));
            CPPUNIT_ASSERT(!believed(wire, 77, sent.sequence + 65536));
            CPPUNIT_ASSERT(fields(std::get<data_header>(parse_header(wire).value())) ==
                           fields(sent));
        }
    }

    void the_largest_header_is_within_the_limit()
    {
        data_header h;
        h.starts = layout::max_lanes;
        h.skip = uint64_t{ 1 } << 62;
        h.code = { 60, 10 };
        h.late_padding = 127;
        h.checks = { 1, 2 };
        for (int place = 0; place < layout::max_lanes; ++place) {
            h.rejected.push_back(place);
        }
        h.boundaries.assign(data_header::max_boundary_runs, { 32, 128, 2 });
        CPPUNIT_ASSERT(believed(serialize(h, 1), 1, 0));
    }

    void rejections_cost_little_more_than_their_entropy()
    {
        for (const int percent : { 1, 5, 10, 20, 30, 50 }) {
            data_header h;
            const size_t bare = serialize(h, 1).size();
            for (int place = 0; place < layout::max_lanes; ++place) {
                if (below(100) < percent) {
                    h.rejected.push_back(place);
                }
            }
            const double p = 1.0 * h.rejected.size() / layout::max_lanes;
            const double entropy = -p * std::log2(p) - (1 - p) * std::log2(1 - p);
            // The flags, the count and the filling take up to five bytes.
            CPPUNIT_ASSERT_LESS(1.04 * entropy * layout::max_lanes + 40,
                                8.0 * (serialize(h, 1).size() - bare));
        }
    }

    void no_damaged_packet_is_believed()
    {
        const auto check = [](const bytes& wire, const auto& accepts) {
            CPPUNIT_ASSERT(accepts(wire));
            for (size_t bit = 0; bit < 8 * wire.size(); ++bit) {
                bytes damaged = wire;
                damaged[bit / 8] ^= 1 << bit % 8;
                CPPUNIT_ASSERT(!accepts(damaged));
                damaged.resize(bit / 8);
                CPPUNIT_ASSERT(!accepts(damaged));
            }
        };
        data_header data = random_header();
        data.sequence = 0;
        for (const bytes& wire : { serialize(hello_header{}),
                                   serialize(data, 5),
                                   serialize(poll_header{}),
                                   serialize(close_header{}, 5) }) {
            check(wire, [](const bytes& w) { return believed(w, 5, 0); });
        }

        feedback packet;
        packet.symbols.assign(100, 1);
        check(serialize(packet), [&](const bytes& w) {
            return parse_feedback(w.data(), w.size(), 1, packet);
        });
    }

    void impossible_fields_are_refused()
    {
        hello_header hello;
        hello.layout.lanes = 0;
        CPPUNIT_ASSERT(!parse_header(serialize(hello)));
        hello.layout = { 4096, 16 };
        CPPUNIT_ASSERT(!parse_header(serialize(hello)));

        data_header data;
        data.starts = layout::max_lanes + 1;
        CPPUNIT_ASSERT(!parse_header(serialize(data, 1)));
        data.starts = 5;
        data.boundaries = { { 3, 0, 2 } };
        CPPUNIT_ASSERT(!parse_header(serialize(data, 1)));
        data.boundaries.clear();
        data.rejected = { layout::max_lanes };
        CPPUNIT_ASSERT(!parse_header(serialize(data, 1)));
    }
};

CPPUNIT_TEST_SUITE_REGISTRATION(qa_wire);
