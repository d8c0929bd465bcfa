# SPDX-License-Identifier: GPL-3.0-or-later

if(ENABLE_TESTING)
    add_library(posterior-link-simulation STATIC ../../testing/link_simulation.cc)
    target_link_libraries(posterior-link-simulation PUBLIC posterior-link posterior-code)

    add_executable(soak_link soak_link.cc)
    target_link_libraries(soak_link PRIVATE posterior-link-simulation)
    add_test(NAME soak_link COMMAND soak_link)
    set_tests_properties(soak_link PROPERTIES TIMEOUT ${POSTERIOR_TEST_TIMEOUT})

    # It has its own main(), which says when the heap cannot be measured.
    add_executable(qa_memory qa_memory.cc)
    target_link_libraries(qa_memory PRIVATE posterior-link-simulation PkgConfig::CPPUNIT)
    add_test(NAME qa_memory COMMAND qa_memory)
    set_tests_properties(qa_memory PROPERTIES TIMEOUT ${POSTERIOR_TEST_TIMEOUT}
                                              SKIP_RETURN_CODE 77)
endif()
posterior_add_cpp_test(qa_causal_link posterior-link-simulation)
posterior_add_cpp_test(qa_comings_and_goings posterior-link-simulation)
posterior_add_cpp_test(qa_link posterior-link-simulation)
posterior_add_cpp_test(qa_pacing posterior-link-simulation)
posterior_add_cpp_test(qa_paths posterior-link-simulation)
posterior_add_cpp_test(qa_recovery posterior-link-simulation)
posterior_add_cpp_test(qa_request_link posterior-link-simulation)
posterior_add_cpp_test(qa_wire posterior-link-simulation)

# Without the option the targets are still compiled, so that they cannot go stale.
foreach(target fuzz_feedback fuzz_header)
    if(ENABLE_FUZZING)
        add_executable(${target} ${target}.cc)
        target_link_libraries(${target} PRIVATE posterior-link posterior-code)
        target_link_options(${target} PRIVATE -fsanitize=fuzzer)
    elseif(ENABLE_TESTING)
        add_library(${target} OBJECT ${target}.cc)
        target_link_libraries(${target} PRIVATE posterior-link)
    endif()
endforeach()
