# SPDX-License-Identifier: GPL-3.0-or-later

add_library(
    posterior-modem OBJECT
    airtime.cc
    deframer.cc
    demodulator.cc
    frame/body.cc
    frame/fec.cc
    frame/format.cc
    frame/sequences.cc
    frame/short_code.cc
    frame/short_format.cc
    frame/sync_search.cc
    framer.cc
    modulator.cc
    pipe_frame.cc
    short_search.cc
    tuner_bank.cc
    waveform/carrier.cc
    waveform/decimator.cc
    waveform/detector.cc
    waveform/equaliser.cc
    waveform/fading.cc
    waveform/front_end.cc
    waveform/impulse_response.cc
    waveform/input_meter.cc
    waveform/levels.cc
    waveform/mapping.cc
    waveform/polarity.cc
    waveform/preamble_fit.cc
    waveform/pulse.cc
    waveform/short_detector.cc
    waveform/symbol_sampler.cc
    waveform/tone_canceller.cc
    waveform/tone_finder.cc
    waveform/tone_meter.cc
    waveform/tone_tracker.cc)
target_include_directories(posterior-modem PUBLIC ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(
    posterior-modem PUBLIC gnuradio::gnuradio-fec gnuradio::gnuradio-fft
                           gnuradio::gnuradio-filter Volk::volk Boost::boost)

add_subdirectory(tests)
