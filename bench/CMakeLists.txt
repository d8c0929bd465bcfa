# SPDX-License-Identifier: GPL-3.0-or-later

find_package(benchmark REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(ITPP REQUIRED IMPORTED_TARGET itpp)
find_package(Gnuradio 3.10 REQUIRED COMPONENTS analog blocks channels digital fec
             filter)

add_executable(
    posterior-bench
    channel.cc
    main.cc
    own_rates.cc
    peer_rates.cc
    peer_speeds.cc
    peers.cc
    planners.cc
    qam16.cc
    rate_search.cc
    receive_chain.cc
    turbo_harq.cc
    turbo_peer.cc
    # The simulated noise needs mean_llr(), which the library does not export.
    ${PROJECT_SOURCE_DIR}/lib/code/channel/quantiser.cc)
target_include_directories(posterior-bench PRIVATE ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(
    posterior-bench
    PRIVATE gnuradio-posterior
            gnuradio::gnuradio-analog
            gnuradio::gnuradio-blocks
            gnuradio::gnuradio-channels
            gnuradio::gnuradio-digital
            gnuradio::gnuradio-fec
            gnuradio::gnuradio-filter
            benchmark::benchmark
            PkgConfig::ITPP)
