# SPDX-License-Identifier: GPL-3.0-or-later

posterior_add_cpp_test(qa_echoes posterior-modem)
posterior_add_cpp_test(qa_fading posterior-modem)
posterior_add_cpp_test(qa_framer posterior-modem)
posterior_add_cpp_test(qa_llrs posterior-modem)
posterior_add_cpp_test(qa_modem posterior-modem)
posterior_add_cpp_test(qa_short_frames posterior-modem)

foreach(target fuzz_deframer fuzz_frame)
    if(ENABLE_FUZZING)
        add_executable(${target} ${target}.cc)
        target_link_libraries(${target} PRIVATE posterior-modem posterior-code)
        target_link_options(${target} PRIVATE -fsanitize=fuzzer)
    elseif(ENABLE_TESTING)
        add_library(${target} OBJECT ${target}.cc)
        target_link_libraries(${target} PRIVATE posterior-modem posterior-code)
    endif()
endforeach()
