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
