# SPDX-License-Identifier: GPL-3.0-or-later

find_package(benchmark REQUIRED)
find_package(Gnuradio 3.10 REQUIRED COMPONENTS blocks fec)

add_executable(
    posterior-bench
    main.cc
    peer_rates.cc
    peers.cc
    planners.cc)
target_include_directories(posterior-bench PRIVATE ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(
    posterior-bench PRIVATE gnuradio-posterior gnuradio::gnuradio-blocks
                            gnuradio::gnuradio-fec benchmark::benchmark)
