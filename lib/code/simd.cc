// SPDX-License-Identifier: GPL-3.0-or-later

#include "code/simd.h"
#include <array>
#include <cstdlib>
#include <cstring>
#include <stdexcept>
#include <string>

namespace gr::posterior::detail::simd {

const std::vector<level>& available()
{
    static const std::vector<level> sets = [] {
        std::vector<level> found{ level::off, level::baseline };
#ifdef __x86_64__
        if (__builtin_cpu_supports("avx2")) {
            found.push_back(level::avx2);
        }
        if (__builtin_cpu_supports("avx512bw") && __builtin_cpu_supports("avx512vl")) {
            found.push_back(level::avx512);
        }
#endif
        return found;
    }();
    return sets;
}

level active()
{
    static const level chosen = [] {
        const char* wanted = std::getenv("GR_POSTERIOR_SIMD");
        if (!wanted || !*wanted) {
            return available().back();
        }
        std::string names;
        for (const level set : available()) {
            if (std::strcmp(name_of(set), wanted) == 0) {
                return set;
            }
            names += (names.empty() ? "" : ", ") + std::string(name_of(set));
        }
        throw std::invalid_argument("GR_POSTERIOR_SIMD = '" + std::string(wanted) +
                                    "' is not one of this machine's: " + names);
    }();
    return chosen;
}

const char* name_of(level set)
{
    constexpr std::array names{ "off", "baseline", "avx2", "avx512" };
    return names[static_cast<int>(set)];
}

} // namespace gr::posterior::detail::simd
