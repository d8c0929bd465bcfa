# SPDX-License-Identifier: GPL-3.0-or-later

# Each layer is an object library: tests link it directly and so see its internals,
# while the shared library exports the public API alone.
add_subdirectory(code)
