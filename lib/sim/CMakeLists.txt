# SPDX-License-Identifier: GPL-3.0-or-later

add_library(posterior-sim OBJECT interval.cc monte_carlo.cc)
target_link_libraries(posterior-sim PUBLIC posterior-code PRIVATE Boost::boost)
