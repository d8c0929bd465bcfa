# SPDX-License-Identifier: GPL-3.0-or-later

set(package_stage_dir ${POSTERIOR_STAGE_DIR}/python/gnuradio/posterior)
set(package_install_dir ${GR_PYTHON_DIR}/gnuradio/posterior)

add_subdirectory(bindings)

# The build tree links to the sources, so an edit needs no rebuild.
file(GLOB_RECURSE package_files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}
     *.py *.pyi py.typed)
list(FILTER package_files EXCLUDE REGEX "^tests/")
foreach(file IN LISTS package_files)
    get_filename_component(directory ${file} DIRECTORY)
    file(MAKE_DIRECTORY ${package_stage_dir}/${directory})
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${file} ${package_stage_dir}/${file}
         SYMBOLIC)
    install(FILES ${file} DESTINATION ${package_install_dir}/${directory})
endforeach()

add_subdirectory(tests)
