# SPDX-License-Identifier: GPL-3.0-or-later

# The blocks' counters are 64-bit atomics. A processor without such instructions, such as
# ARMv6, gets them from libatomic, which the compiler does not link by itself.

include(CheckCXXSourceCompiles)
include(CMakePushCheckState)

set(uses_atomics [[
#include <atomic>
#include <cstdint>
std::atomic<std::uint64_t> count;
std::atomic<double> level;
int main()
{
    level = static_cast<double>(count.fetch_add(1));
    return level.load() > 0;
}]])

check_cxx_source_compiles("${uses_atomics}" POSTERIOR_ATOMICS_BUILT_IN)
if(NOT POSTERIOR_ATOMICS_BUILT_IN)
    cmake_push_check_state(RESET)
    set(CMAKE_REQUIRED_LIBRARIES atomic)
    check_cxx_source_compiles("${uses_atomics}" POSTERIOR_ATOMICS_IN_LIBATOMIC)
    cmake_pop_check_state()
    if(NOT POSTERIOR_ATOMICS_IN_LIBATOMIC)
        message(FATAL_ERROR "64-bit atomics need libatomic here, and it cannot be linked")
    endif()
    link_libraries(atomic)
endif()
