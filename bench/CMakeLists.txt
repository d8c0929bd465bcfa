# SPDX-License-Identifier: GPL-3.0-or-later

find_package(benchmark REQUIRED)
find_package(Gnuradio 3.10 REQUIRED COMPONENTS analog blocks channels digital fec
             filter)

add_executable(
    posterior-bench
    main.cc
    peer_rates.cc
    peers.cc
    planners.cc
    receive_chain.cc)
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
            benchmark::benchmark)
