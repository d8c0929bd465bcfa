# SPDX-License-Identifier: GPL-3.0-or-later

# The script names GNU Radio's own interpreter: the first python3 on PATH may be another.
set(PYTHON_DIR_FROM_SCRIPT ../python)
configure_file(gr_posterior.py ${POSTERIOR_STAGE_DIR}/bin/gr_posterior @ONLY)

get_filename_component(python_dir ${GR_PYTHON_DIR} ABSOLUTE BASE_DIR
                       ${CMAKE_INSTALL_PREFIX})
file(RELATIVE_PATH PYTHON_DIR_FROM_SCRIPT ${CMAKE_INSTALL_FULL_BINDIR} ${python_dir})
configure_file(gr_posterior.py gr_posterior @ONLY)
install(PROGRAMS ${CMAKE_CURRENT_BINARY_DIR}/gr_posterior TYPE BIN)

gr_python_check_module_raw("tqdm" "import tqdm" TQDM_FOUND)
if(NOT TQDM_FOUND)
    message(WARNING "gr_posterior needs tqdm (python3-tqdm) for ${PYTHON_EXECUTABLE}")
endif()

# All that gr_posterior needs in order to run and to be installed.
add_custom_target(posterior-command ALL)
add_dependencies(posterior-command posterior_python)

# The man page comes from the command itself, which must therefore run here.
if(TQDM_FOUND AND NOT CMAKE_CROSSCOMPILING AND NOT ENABLE_FUZZING
   AND NOT CMAKE_CXX_FLAGS MATCHES "-fsanitize")
    file(GLOB commands CONFIGURE_DEPENDS ${PROJECT_SOURCE_DIR}/python/posterior/cli/*.py)
    add_custom_command(
        OUTPUT gr_posterior.1
        COMMAND ${POSTERIOR_IN_BUILD_TREE} ${PYTHON_EXECUTABLE} -B
                ${CMAKE_CURRENT_SOURCE_DIR}/make_man_page.py gr_posterior.1
        DEPENDS make_man_page.py posterior_python ${commands}
        VERBATIM)
    target_sources(posterior-command PRIVATE gr_posterior.1)
    install(FILES ${CMAKE_CURRENT_BINARY_DIR}/gr_posterior.1
            DESTINATION ${CMAKE_INSTALL_MANDIR}/man1)
endif()
