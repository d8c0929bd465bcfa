// SPDX-License-Identifier: GPL-3.0-or-later

#include "ratios.h"
#include <algorithm>
#include <benchmark/benchmark.h>
#include <cstdio>
#include <exception>
#include <iostream>
#include <map>
#include <string>
#include <utility>
#include <vector>

namespace gr::posterior::bench {
namespace {

std::vector<std::pair<std::string, std::string>>& comparisons()
{
    static std::vector<std::pair<std::string, std::string>> all;
    return all;
}

int failures = 0;

//! Prints as usual, and then the ratios between the medians of the repetitions.
class ratio_reporter : public benchmark::ConsoleReporter
{
public:
    ratio_reporter() : ConsoleReporter(OO_None) {}

    void ReportRuns(const std::vector<Run>& runs) override
    {
        for (const Run& run : runs) {
            const auto speed = run.counters.find("items_per_second");
            if (run.run_type == Run::RT_Iteration && speed != run.counters.end()) {
                d_speeds[run.run_name.function_name].push_back(speed->second);
            }
        }
        ConsoleReporter::ReportRuns(runs);
    }

    void Finalize() override
    {
        std::printf("\n%-44s %12s  of the throughput of\n", "Benchmark", "Ratio");
        for (const auto& [ours, peer] : comparisons()) {
            if (d_speeds.count(ours) && d_speeds.count(peer)) {
                std::printf("%-44s %12.4g  %s\n",
                            ours.c_str(),
                            median(ours) / median(peer),
                            peer.c_str());
            }
        }
    }

private:
    double median(const std::string& name)
    {
        auto& speeds = d_speeds[name];
        std::sort(speeds.begin(), speeds.end());
        return speeds[speeds.size() / 2];
    }

    std::map<std::string, std::vector<double>> d_speeds;
};

} // namespace

bool compare(const std::string& ours, const std::string& peer)
{
    comparisons().emplace_back(ours, peer);
    return true;
}

void fail(benchmark::State& state, const std::string& reason)
{
    ++failures;
    state.SkipWithError(reason.c_str());
}

} // namespace gr::posterior::bench

int main(int argc, char** argv)
{
    benchmark::Initialize(&argc, argv);
    if (benchmark::ReportUnrecognizedArguments(argc, argv)) {
        return 2;
    }
    gr::posterior::bench::ratio_reporter reporter;
    try {
        const bool ran = benchmark::RunSpecifiedBenchmarks(&reporter) > 0;
        return ran && gr::posterior::bench::failures == 0 ? 0 : 1;
    } catch (const std::exception& error) {
        std::cerr << argv[0] << ": " << error.what() << '\n';
        return 1;
    }
}
