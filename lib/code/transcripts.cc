// SPDX-License-Identifier: GPL-3.0-or-later

#include "code/echo/planners/planner.h"
#include "code/model.h"
#include "testing/trial.h"
#include <boost/crc.hpp>
#include <cstdint>
#include <cstring>
#include <exception>
#include <fstream>
#include <iostream>
#include <sstream>
#include <string>
#include <utility>
#include <vector>

// transcripts [--soft]       prints what every planner sends on seeded noise, with hard
//                            or with soft decisions
// transcripts [--soft] FILE  fails unless that is what FILE holds
//
// It needs nothing but the code, so tools/portability can build it for other machines.
// A line may change only together with its planner's version.

namespace gr::posterior::testing {
namespace {

//! The first message in full, then a CRC of the symbols and confidences of them all.
std::string transcribe(const code& c, int messages)
{
    std::ostringstream line;
    bit_source noise(c.k());
    boost::crc_32_type crc;
    for (int i = 0; i < messages; ++i) {
        auto sender = c.encoder(noise.draw(c.k()));
        auto receiver = c.decoder();
        while (!sender.done()) {
            const bits sent = sender.next_block();
            if (detail::model::of(c)->echoes()) {
                receiver.receive(noise.carry(c, sent, c.p()));
            } else {
                receiver.receive_llrs(noise.llrs(sent, c.p()));
                crc.process_bytes(receiver.answer().data(), receiver.answer().size());
            }
            sender.feedback(receiver.answer());
            crc.process_bytes(sent.data(), sent.size());
            const double confidence = receiver.confidence();
            uint64_t pattern = 0;
            std::memcpy(&pattern, &confidence, sizeof pattern);
            for (int shift = 0; shift < 64; shift += 8) {
                crc.process_byte(pattern >> shift);
            }
            if (i == 0 && c.k() <= 96) {
                for (int symbol : sent) {
                    line << symbol;
                }
                line << ' ';
            }
        }
        crc.process_bytes(receiver.message().data(), c.k());
    }
    line << "crc=" << std::hex << crc.checksum();
    return line.str();
}

//! Codes without a planner, and how many messages each sends.
using cases = std::vector<std::pair<detail::parameters, int>>;

cases hard_cases()
{
    return {
        { { 1, 0.45, 1e-3 }, 20 },          { { 16, 0.0417, 1e-6 }, 300 },
        { { 32, 0.11, 1e-3, "", 4 }, 100 }, { { 48, 0.11, 1e-3, "", 0, 0, 0.6 }, 50 },
        { { 96, 0.11, 1e-3 }, 300 },        { { 130, 0.25, 1e-15 }, 10 },
        { { 1024, 1e-3, 0.25 }, 20 },       { { 1024, 0.11, 1e-9 }, 2 },
    };
}

cases soft_cases()
{
    cases all;
    for (const int soft_bits : { 2, 3 }) {
        for (auto [arguments, messages] : hard_cases()) {
            arguments.soft_bits = soft_bits;
            all.emplace_back(arguments, (messages + 1) / 2);
        }
    }
    return all;
}

cases request_cases()
{
    cases all;
    for (const double round_cost : { 0, 200 }) {
        for (auto [arguments, messages] : hard_cases()) {
            arguments.max_block = 0;
            arguments.source_rate = 0;
            arguments.round_cost = round_cost;
            all.emplace_back(arguments, (messages + 1) / 2);
        }
    }
    return all;
}

void add_transcripts(const char* planner,
                     const cases& all,
                     std::vector<std::string>& lines)
{
    for (auto [a, messages] : all) {
        a.planner = planner;
        std::ostringstream line;
        line << planner << " version=" << detail::model::check(a) << " k=" << a.k
             << " p=" << a.p << " epsilon=" << a.epsilon << " max_block=" << a.max_block
             << " source_rate=" << a.source_rate;
        if (a.soft_bits > 1) {
            line << " soft_bits=" << a.soft_bits;
        }
        if (a.round_cost > 0) {
            line << " round_cost=" << a.round_cost;
        }
        const code c(a.k,
                     a.p,
                     a.epsilon,
                     planner,
                     a.max_block,
                     a.round_cost,
                     a.source_rate,
                     a.soft_bits);
        lines.push_back(line.str() + ": " + transcribe(c, messages));
    }
}

std::vector<std::string> all_transcripts(bool soft)
{
    std::vector<std::string> lines;
    for (const auto& planner : detail::all_planners()) {
        if (!soft || !planner.hard_only) {
            add_transcripts(planner.name, soft ? soft_cases() : hard_cases(), lines);
        }
    }
    if (soft) {
        add_transcripts("request", request_cases(), lines);
    }
    return lines;
}

int compare(const std::vector<std::string>& lines, std::istream& file)
{
    int differing = 0;
    for (const auto& line : lines) {
        if (std::string stored; !std::getline(file, stored) || stored != line) {
            std::cout << "stored:   " << stored << "\ncomputed: " << line << '\n';
            ++differing;
        }
    }
    std::cout << lines.size() - differing << " of " << lines.size()
              << " transcripts match\n";
    if (std::string stored; std::getline(file, stored)) {
        std::cout << "stored, but not computed: " << stored << '\n';
        return 1;
    }
    return differing == 0 ? 0 : 1;
}

} // namespace
} // namespace gr::posterior::testing

int main(int argc, char** argv)
try {
    const bool soft = argc > 1 && std::strcmp(argv[1], "--soft") == 0;
    const auto lines = gr::posterior::testing::all_transcripts(soft);
    if (argc > 1 + soft) {
        std::ifstream file(argv[1 + soft]);
        return gr::posterior::testing::compare(lines, file);
    }
    for (const auto& line : lines) {
        std::cout << line << '\n';
    }
    return 0;
} catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
}
