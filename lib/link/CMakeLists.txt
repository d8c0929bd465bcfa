# SPDX-License-Identifier: GPL-3.0-or-later

add_library(
    posterior-link OBJECT
    codebook.cc
    feedback.cc
    framer.cc
    header.cc
    reassembler.cc
    receive_session.cc
    receiver.cc
    roster.cc
    send_session.cc
    sender.cc
    settings.cc)
target_link_libraries(posterior-link PUBLIC posterior-code Boost::boost)
