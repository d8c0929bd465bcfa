# SPDX-License-Identifier: GPL-3.0-or-later

install(DIRECTORY ./ DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/examples/posterior
        FILES_MATCHING PATTERN *.grc PATTERN *.py PATTERN __pycache__ EXCLUDE)
