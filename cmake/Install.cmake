# SPDX-License-Identifier: GPL-3.0-or-later

include(GNUInstallDirs)

# posterior_install_linked(TARGET DIRECTORY) installs a binary that finds
# libgnuradio-posterior relative to itself: no ldconfig, and the prefix may move.
function(posterior_install_linked target directory)
    get_filename_component(from ${directory} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
    file(RELATIVE_PATH to_library ${from} ${CMAKE_INSTALL_FULL_LIBDIR})
    set_target_properties(${target} PROPERTIES INSTALL_RPATH "$ORIGIN/${to_library}")
    install(TARGETS ${target} DESTINATION ${directory})
endfunction()

# GNU Radio itself may lie outside the linker's default directories.
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)
