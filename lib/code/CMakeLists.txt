# SPDX-License-Identifier: GPL-3.0-or-later

add_library(posterior-code OBJECT code.cc)
target_include_directories(
    posterior-code PUBLIC ${PROJECT_SOURCE_DIR}/include ${PROJECT_SOURCE_DIR}/lib)
