# SPDX-License-Identifier: GPL-3.0-or-later

add_library(
    posterior-code OBJECT
    bounds.cc
    code.cc
    codebook.cc
    course.cc
    message_decoder.cc
    message_encoder.cc
    model.cc
    opening.cc
    planner.cc
    planners/lookahead.cc
    planners/sead.cc
    planners/sed.cc
    planners/sparse/confirmation.cc
    planners/sparse/policy.cc
    planners/sparse/price.cc
    planners/sparse/sparse.cc
    simd.cc)
target_include_directories(
    posterior-code PUBLIC ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(posterior-code PRIVATE Boost::boost)

# Plans must come out the same everywhere: no fused multiply-add, no x87 precision.
target_compile_options(posterior-code PUBLIC -ffp-contract=off -fno-fast-math)
if(CMAKE_SYSTEM_PROCESSOR MATCHES "^i.86$")
    target_compile_options(posterior-code PUBLIC -msse2 -mfpmath=sse)
endif()

posterior_add_cpp_test(qa_brute_force posterior-code)
posterior_add_cpp_test(qa_code posterior-code)
posterior_add_cpp_test(qa_kernels posterior-code)
posterior_add_cpp_test(qa_reference posterior-code)

if(ENABLE_TESTING)
    add_executable(transcripts transcripts.cc)
    target_link_libraries(transcripts PRIVATE posterior-code)
    set(stored ${CMAKE_CURRENT_SOURCE_DIR}/transcripts.txt)
    add_test(NAME transcripts COMMAND transcripts ${stored})
    add_test(NAME transcripts_without_simd COMMAND transcripts ${stored})
    set_tests_properties(transcripts_without_simd PROPERTIES ENVIRONMENT
                                                             GR_POSTERIOR_SIMD=off)
endif()
