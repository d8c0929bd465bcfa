# SPDX-License-Identifier: GPL-3.0-or-later

find_package(pybind11 REQUIRED)

# Bindings are glue: link-time optimisation and -O3 would only slow the build.
pybind11_add_module(
    posterior_python NO_EXTRAS
    arguments.cc
    block_errors_python.cc
    blocks_python.cc
    bounds_python.cc
    code_python.cc
    modem_python.cc
    module.cc
    simulation_python.cc
    stations_python.cc)
target_compile_options(posterior_python PRIVATE $<$<NOT:$<CONFIG:Debug>>:-O1>)
target_precompile_headers(posterior_python PRIVATE <gnuradio/block.h> <pybind11/pybind11.h>)
target_include_directories(posterior_python PRIVATE ${PROJECT_SOURCE_DIR}/lib)
target_link_libraries(posterior_python PRIVATE gnuradio-posterior)
target_compile_definitions(posterior_python
                           PRIVATE POSTERIOR_VERSION="${PROJECT_VERSION}")
set_target_properties(posterior_python PROPERTIES LIBRARY_OUTPUT_DIRECTORY
                                                  ${package_stage_dir})
posterior_install_linked(posterior_python ${package_install_dir})
