# SPDX-License-Identifier: GPL-3.0-or-later

cmake_minimum_required(VERSION 3.18)
project(gr-posterior VERSION 1.0.0 LANGUAGES CXX C)

option(ENABLE_TESTING "Build the tests" ON)
option(ENABLE_WERROR "Treat compiler warnings as errors" OFF)
option(ENABLE_FUZZING "Build the libFuzzer targets, with ASan and UBSan; needs Clang" OFF)

if(NOT CMAKE_BUILD_TYPE)
    set(CMAKE_BUILD_TYPE Release CACHE STRING "Build type" FORCE)
endif()
set(CMAKE_CXX_STANDARD 17)
set(CMAKE_CXX_STANDARD_REQUIRED ON)
set(CMAKE_CXX_EXTENSIONS OFF)
set(CMAKE_CXX_VISIBILITY_PRESET hidden)
set(CMAKE_VISIBILITY_INLINES_HIDDEN ON)
set(CMAKE_POSITION_INDEPENDENT_CODE ON)
set(CMAKE_EXPORT_COMPILE_COMMANDS ON)
add_compile_options(-Wall -Wextra $<$<BOOL:${ENABLE_WERROR}>:-Werror>)

find_package(Gnuradio 3.10 REQUIRED)
find_package(Threads REQUIRED)
include(cmake/BuildTree.cmake)
include(cmake/Install.cmake)

if(ENABLE_TESTING)
    enable_testing()
endif()
include(cmake/Testing.cmake)

add_subdirectory(lib)
install(DIRECTORY include/gnuradio TYPE INCLUDE)
if(ENABLE_PYTHON)
    add_subdirectory(python/posterior)
    add_subdirectory(apps)
    add_subdirectory(grc)
    add_subdirectory(examples)
endif()
