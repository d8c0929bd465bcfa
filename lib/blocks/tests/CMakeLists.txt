# SPDX-License-Identifier: GPL-3.0-or-later

posterior_add_cpp_test(
    qa_threads
    posterior-blocks
    posterior-link
    posterior-modem
    posterior-code
    posterior-sim
    gnuradio::gnuradio-blocks
    gnuradio::gnuradio-fec
    gnuradio::gnuradio-fft
    gnuradio::gnuradio-filter)
