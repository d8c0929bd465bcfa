# SPDX-License-Identifier: GPL-3.0-or-later
# shellcheck shell=bash disable=SC2034
#
# The Debian and Ubuntu packages that each tool needs. "a|b" is the first that the
# release has.

gnuradio_packages=(gnuradio gnuradio-dev "libvolk-dev|libvolk2-dev" libspdlog-dev)
run_packages=(g++ cmake ninja-build "pkgconf|pkg-config" libboost-dev pybind11-dev
    python3-dev python3-numpy python3-tqdm python3-zmq python3-matplotlib)
test_packages=(libcppunit-dev python3-distributed python3-scipy)
bench_packages=(libbenchmark-dev libitpp-dev)
portability_packages=(clang g++-aarch64-linux-gnu qemu-user)
lint_packages=(clang-format clang-tidy flake8 mypy shellcheck)
