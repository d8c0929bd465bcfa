# SPDX-License-Identifier: GPL-3.0-or-later

add_library(
    posterior-link OBJECT
    diagnosis.cc
    pacing/pacer.cc
    pacing/path_model.cc
    receiver.cc
    sender.cc
    sender_bursts.cc
    sender_replies.cc
    session/answers/echo.cc
    session/answers/llr_gain.cc
    session/answers/request.cc
    session/code_table.cc
    session/framer.cc
    session/lane_table.cc
    session/reassembler.cc
    session/receive_session.cc
    session/send_session.cc
    session/verifier.cc
    settings.cc
    wire/feedback.cc
    wire/header.cc
    wire/rejections.cc)
target_link_libraries(posterior-link PUBLIC posterior-code Boost::boost)

add_subdirectory(tests)
