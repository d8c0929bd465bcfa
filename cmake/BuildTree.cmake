# SPDX-License-Identifier: GPL-3.0-or-later

# Makes the module usable without installing it: `build/env COMMAND...` runs a command
# that finds the Python package, gr_posterior and the Companion blocks of this build.

set(POSTERIOR_STAGE_DIR ${PROJECT_BINARY_DIR}/stage)
set(POSTERIOR_IN_BUILD_TREE ${PROJECT_BINARY_DIR}/env)
configure_file(${CMAKE_CURRENT_LIST_DIR}/env.in ${POSTERIOR_IN_BUILD_TREE} @ONLY)

# A gnuradio package of our own comes first on the path, so that this build hides an
# installed copy of the module and not the other way round.
file(CONFIGURE OUTPUT ${POSTERIOR_STAGE_DIR}/python/gnuradio/__init__.py CONTENT
     "__path__ = __import__('pkgutil').extend_path(__path__, __name__)\n")

# The stage is laid out as a prefix, where `gr_posterior doctor` looks for the blocks.
file(MAKE_DIRECTORY ${POSTERIOR_STAGE_DIR}/share/gnuradio/grc)
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/grc ${POSTERIOR_STAGE_DIR}/share/gnuradio/grc/blocks
     SYMBOLIC)
file(MAKE_DIRECTORY ${POSTERIOR_STAGE_DIR}/share/gnuradio/examples)
file(CREATE_LINK ${PROJECT_SOURCE_DIR}/examples
     ${POSTERIOR_STAGE_DIR}/share/gnuradio/examples/posterior SYMBOLIC)
