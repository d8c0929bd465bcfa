# SPDX-License-Identifier: GPL-3.0-or-later

if(ENABLE_FUZZING)
    add_compile_options(-g -fsanitize=fuzzer-no-link,address,undefined
                        -fno-sanitize-recover=all -D_GLIBCXX_ASSERTIONS)
    add_link_options(-fsanitize=address,undefined)
endif()

# Each layer is an object library: tests link it directly and so see its internals,
# while the shared library exports the public API alone.
add_subdirectory(code)
add_subdirectory(sim)
add_subdirectory(link)
add_subdirectory(modem)
add_subdirectory(blocks)

add_library(
    gnuradio-posterior SHARED
    $<TARGET_OBJECTS:posterior-code>
    $<TARGET_OBJECTS:posterior-sim>
    $<TARGET_OBJECTS:posterior-link>
    $<TARGET_OBJECTS:posterior-modem>
    $<TARGET_OBJECTS:posterior-blocks>)
target_include_directories(
    gnuradio-posterior PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>
                              $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}>)
target_link_libraries(
    gnuradio-posterior
    PUBLIC gnuradio::gnuradio-runtime
    PRIVATE gnuradio::gnuradio-fec gnuradio::gnuradio-fft gnuradio::gnuradio-filter
            Threads::Threads)
# A minor release keeps the interface, but may add members to a public struct.
set_target_properties(
    gnuradio-posterior
    PROPERTIES VERSION ${PROJECT_VERSION}
               SOVERSION ${PROJECT_VERSION_MAJOR}.${PROJECT_VERSION_MINOR})
target_compile_features(gnuradio-posterior PUBLIC cxx_std_17)
posterior_install_linked(gnuradio-posterior ${CMAKE_INSTALL_LIBDIR} EXPORT
                         gnuradio-posteriorTargets)
