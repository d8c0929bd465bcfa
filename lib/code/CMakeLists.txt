# SPDX-License-Identifier: GPL-3.0-or-later

add_library(
    posterior-code OBJECT
    bounds.cc
    channel/channel_model.cc
    channel/llr.cc
    channel/quantiser.cc
    code.cc
    echo/decoder.cc
    echo/encoder.cc
    echo/planners/fine_levelling.cc
    echo/planners/lookahead.cc
    echo/planners/planner.cc
    echo/planners/sead.cc
    echo/planners/sed.cc
    echo/planners/sparse/confirmation.cc
    echo/planners/sparse/policy.cc
    echo/planners/sparse/price.cc
    echo/planners/sparse/sparse.cc
    echo/posterior/codebook.cc
    echo/posterior/error_patterns.cc
    echo/posterior/kernels.cc
    echo/posterior_summary.cc
    echo/shared_state.cc
    echo/systematic_block.cc
    message.cc
    model.cc
    request/decoder.cc
    request/dialogue.cc
    request/encoder.cc
    request/kernels.cc
    request/policy.cc
    request/schedule.cc
    request/trellis.cc
    simd.cc)
target_include_directories(
    posterior-code PUBLIC ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(posterior-code PRIVATE Boost::boost)

# Plans must come out the same everywhere: no fused multiply-add, no x87 precision.
target_compile_options(posterior-code PUBLIC -ffp-contract=off -fno-fast-math)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^i.86$")
    target_compile_options(posterior-code PUBLIC -msse2 -mfpmath=sse)
endif()

add_subdirectory(tests)

if(ENABLE_TESTING)
    add_executable(transcripts transcripts.cc)
    target_link_libraries(transcripts PRIVATE posterior-code)
    foreach(name transcripts transcripts_soft)
        set(command transcripts ${CMAKE_CURRENT_SOURCE_DIR}/${name}.txt)
        if(name MATCHES soft)
            list(INSERT command 1 --soft)
        endif()
        add_test(NAME ${name} COMMAND ${command})
        add_test(NAME ${name}_without_simd COMMAND ${command})
        set_tests_properties(${name}_without_simd PROPERTIES ENVIRONMENT
                                                             GR_POSTERIOR_SIMD=off)
    endforeach()
endif()
