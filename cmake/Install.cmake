# SPDX-License-Identifier: GPL-3.0-or-later

include(GNUInstallDirs)

# posterior_install_linked(TARGET DIRECTORY [OPTION...]) installs a binary that finds
# libgnuradio-posterior relative to itself: no ldconfig, and the prefix may move.
function(posterior_install_linked target directory)
    get_filename_component(from ${directory} ABSOLUTE BASE_DIR ${CMAKE_INSTALL_PREFIX})
    file(RELATIVE_PATH to_library ${from} ${CMAKE_INSTALL_FULL_LIBDIR})
    if(APPLE)
        set(origin "@loader_path")
    else()
        set(origin "$ORIGIN")
    endif()
    set_target_properties(${target} PROPERTIES INSTALL_RPATH "${origin}/${to_library}")
    install(TARGETS ${target} ${ARGN} DESTINATION ${directory})
endfunction()

# GNU Radio itself may lie outside the linker's default directories.
set(CMAKE_INSTALL_RPATH_USE_LINK_PATH ON)

# For a prefix with several site directories, such as Debian's /usr, GNU Radio chooses one
# that Python does not search.
if(ENABLE_PYTHON AND NOT DEFINED CACHE{GR_PYTHON_DIR})
    execute_process(
        COMMAND ${PYTHON_EXECUTABLE} -c [[
import os, site, sys
sites = [os.path.relpath(path, sys.argv[1]) for path in site.getsitepackages()]
ours = [path for path in sites if path.startswith("lib")]
print(sys.argv[2] if sys.argv[2] in ours or not ours else ours[0], end="")]]
                ${CMAKE_INSTALL_PREFIX} ${GR_PYTHON_DIR}
        OUTPUT_VARIABLE GR_PYTHON_DIR)
endif()

add_custom_target(
    uninstall
    COMMAND ${CMAKE_COMMAND} -DMANIFEST=${CMAKE_BINARY_DIR}/install_manifest.txt -P
            ${CMAKE_CURRENT_LIST_DIR}/uninstall.cmake
    VERBATIM)
