# SPDX-License-Identifier: GPL-3.0-or-later

add_library(
    posterior-blocks OBJECT
    awgn_impl.cc
    bsc_impl.cc
    burst_collector.cc
    burst_deframer_impl.cc
    burst_demodulator_impl.cc
    burst_framer_impl.cc
    burst_modulator_impl.cc
    feedback_packetizer_impl.cc
    frame_sender.cc
    lane_pool.cc
    lookahead_encoder_impl.cc
    messages.cc
    posterior_decoder_impl.cc
    radio_receiver_impl.cc
    radio_sender_impl.cc
    scheduler.cc
    station.cc
    station_settings.cc
    station_stats.cc
    stats_meter_impl.cc
    stats_reading.cc)
target_link_libraries(posterior-blocks PUBLIC posterior-link posterior-modem
                                              gnuradio::gnuradio-runtime Threads::Threads)
# Reading GNU Radio's headers takes half of the time that a block needs to compile.
target_precompile_headers(posterior-blocks PRIVATE <gnuradio/block.h>)

add_subdirectory(tests)
