# SPDX-License-Identifier: GPL-3.0-or-later

# cmake -DMANIFEST=install_manifest.txt -P uninstall.cmake undoes an install.

if(NOT EXISTS "${MANIFEST}")
    message(FATAL_ERROR "This build has installed nothing: there is no ${MANIFEST}")
endif()

function(remove path)
    if(EXISTS "${path}" OR IS_SYMLINK "${path}")
        message(STATUS "Removing: ${path}")
        file(REMOVE_RECURSE "${path}")
    endif()
    if(EXISTS "${path}" OR IS_SYMLINK "${path}")
        message(FATAL_ERROR "Cannot remove ${path}; it may take root to do so")
    endif()
endfunction()

file(STRINGS "${MANIFEST}" files ENCODING UTF-8)
foreach(file IN LISTS files)
    set(file "$ENV{DESTDIR}${file}")
    remove("${file}")
    get_filename_component(directory "${file}" DIRECTORY)
    if(file MATCHES "\\.py$")
        remove("${directory}/__pycache__")
    endif()

    # Our own directories go once they are empty: Python would import an empty one.
    while(directory MATCHES "/gnuradio(/examples/|/manifests/|/|-)posterior(/[^/]+)?$")
        file(GLOB others "${directory}/*")
        if(others)
            break()
        endif()
        remove("${directory}")
        get_filename_component(directory "${directory}" DIRECTORY)
    endwhile()
endforeach()
