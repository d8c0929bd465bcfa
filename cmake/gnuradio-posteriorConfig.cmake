# SPDX-License-Identifier: GPL-3.0-or-later

# find_package(gnuradio-posterior) gives the target gnuradio::gnuradio-posterior.

include(${CMAKE_CURRENT_LIST_DIR}/GnuradioPolicies.cmake NO_POLICY_SCOPE)
include(CMakeFindDependencyMacro)
if(NOT TARGET gnuradio::gnuradio-runtime)
    find_dependency(Gnuradio 3.10)
endif()
include(${CMAKE_CURRENT_LIST_DIR}/gnuradio-posteriorTargets.cmake)
