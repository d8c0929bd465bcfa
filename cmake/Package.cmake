# SPDX-License-Identifier: GPL-3.0-or-later

# What describes an installed copy to other tools: the CMake package and the manifest.

include(CMakePackageConfigHelpers)

set(package_dir ${CMAKE_INSTALL_LIBDIR}/cmake/gnuradio-posterior)
install(EXPORT gnuradio-posteriorTargets NAMESPACE gnuradio:: DESTINATION ${package_dir})
write_basic_package_version_file(gnuradio-posteriorConfigVersion.cmake
                                 COMPATIBILITY SameMajorVersion)
install(FILES ${CMAKE_CURRENT_LIST_DIR}/gnuradio-posteriorConfig.cmake
              ${CMAKE_CURRENT_LIST_DIR}/GnuradioPolicies.cmake
              ${PROJECT_BINARY_DIR}/gnuradio-posteriorConfigVersion.cmake
        DESTINATION ${package_dir})

# CGRAN reads MANIFEST.md. Newer GNU Radio reads the same facts as plain YAML, and wants
# a list of versions and every field present.
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS MANIFEST.md)
file(READ MANIFEST.md manifest)
string(REGEX MATCH "^(.*)\n---\n(.*)\n$" manifest "${manifest}")
set(fields "${CMAKE_MATCH_1}")
string(REGEX REPLACE "\n([^\n])" "\n  \\1" description "\n${CMAKE_MATCH_2}")
string(REGEX REPLACE "(\ngr_supported_version:) " "\\1\n  - " fields "${fields}")
foreach(field repo website)
    if(NOT fields MATCHES "\n${field}:")
        string(APPEND fields "\n${field}: \"\"")
    endif()
endforeach()
file(CONFIGURE OUTPUT MANIFEST.yml @ONLY CONTENT [[
@fields@
version: "@PROJECT_VERSION@"
description: |-@description@
file_format: 1
]])
install(FILES ${PROJECT_BINARY_DIR}/MANIFEST.yml
        DESTINATION ${CMAKE_INSTALL_DATADIR}/gnuradio/manifests/posterior)
