# SPDX-License-Identifier: GPL-3.0-or-later

# What GNU Radio's CMake package needs of a newer CMake, which otherwise warns about each.
# Include this with NO_POLICY_SCOPE before looking for GNU Radio.

if(POLICY CMP0148)
    cmake_policy(SET CMP0148 OLD) # it uses FindPythonInterp and FindPythonLibs
endif()
if(POLICY CMP0167)
    cmake_policy(SET CMP0167 NEW) # Boost's own package serves it as well as FindBoost
endif()
