# SPDX-License-Identifier: GPL-3.0-or-later

add_library(
    posterior-modem OBJECT
    carrier.cc
    detector.cc
    fec.cc
    format.cc
    front_end.cc
    receiver.cc
    symbol_sampler.cc
    transmitter.cc)
target_include_directories(posterior-modem PUBLIC ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(
    posterior-modem PUBLIC gnuradio::gnuradio-fec gnuradio::gnuradio-fft
                           gnuradio::gnuradio-filter Volk::volk Boost::boost)

posterior_add_cpp_test(qa_modem posterior-modem)

if(ENABLE_FUZZING)
    add_executable(fuzz_frame fuzz_frame.cc)
    target_link_libraries(fuzz_frame PRIVATE posterior-modem posterior-code)
    target_link_options(fuzz_frame PRIVATE -fsanitize=fuzzer)
elseif(ENABLE_TESTING)
    add_library(fuzz_frame OBJECT fuzz_frame.cc)
    target_link_libraries(fuzz_frame PRIVATE posterior-modem posterior-code)
endif()
