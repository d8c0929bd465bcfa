# SPDX-License-Identifier: GPL-3.0-or-later

posterior_add_cpp_test(qa_echoes posterior-modem)
posterior_add_cpp_test(qa_fading posterior-modem)
posterior_add_cpp_test(qa_llrs posterior-modem)
posterior_add_cpp_test(qa_modem posterior-modem)
posterior_add_cpp_test(qa_short_frames posterior-modem)

if(ENABLE_FUZZING)
    add_executable(fuzz_frame fuzz_frame.cc)
    target_link_libraries(fuzz_frame PRIVATE posterior-modem posterior-code)
    target_link_options(fuzz_frame PRIVATE -fsanitize=fuzzer)
elseif(ENABLE_TESTING)
    add_library(fuzz_frame OBJECT fuzz_frame.cc)
    target_link_libraries(fuzz_frame PRIVATE posterior-modem posterior-code)
endif()
