# SPDX-License-Identifier: GPL-3.0-or-later

set(package_stage_dir ${POSTERIOR_STAGE_DIR}/python/gnuradio/posterior)
set(package_install_dir ${GR_PYTHON_DIR}/gnuradio/posterior)

add_subdirectory(bindings)

# The build tree links to the sources, so an edit needs no rebuild.
file(GLOB_RECURSE package_files CONFIGURE_DEPENDS RELATIVE ${CMAKE_CURRENT_SOURCE_DIR}
     *.py *.pyi py.typed)
list(FILTER package_files EXCLUDE REGEX "^qa_|^testing/")
foreach(file IN LISTS package_files)
    get_filename_component(directory ${file} DIRECTORY)
    file(MAKE_DIRECTORY ${package_stage_dir}/${directory})
    file(CREATE_LINK ${CMAKE_CURRENT_SOURCE_DIR}/${file} ${package_stage_dir}/${file}
         SYMBOLIC)
    install(FILES ${file} DESTINATION ${package_install_dir}/${directory})
endforeach()

# Every qa_*.py here is a test. What tests share goes in testing/.
file(GLOB tests CONFIGURE_DEPENDS qa_*.py)
foreach(test IN LISTS tests)
    get_filename_component(name ${test} NAME_WE)
    posterior_add_python_test(${name})
endforeach()
