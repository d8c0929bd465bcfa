# SPDX-License-Identifier: GPL-3.0-or-later

add_library(
    posterior-code OBJECT
    bounds.cc
    channel/channel_model.cc
    channel/quantiser.cc
    code.cc
    message_decoder.cc
    message_encoder.cc
    model.cc
    planners/fine_levelling.cc
    planners/lookahead.cc
    planners/planner.cc
    planners/sead.cc
    planners/sed.cc
    planners/sparse/confirmation.cc
    planners/sparse/policy.cc
    planners/sparse/price.cc
    planners/sparse/sparse.cc
    posterior/codebook.cc
    posterior/error_patterns.cc
    posterior/kernels.cc
    posterior_summary.cc
    shared_state.cc
    systematic_block.cc)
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
