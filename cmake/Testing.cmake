# SPDX-License-Identifier: GPL-3.0-or-later

set(POSTERIOR_TEST_TIMEOUT 600 CACHE STRING "The seconds that one test program may take")

if(ENABLE_TESTING)
    find_package(PkgConfig REQUIRED)
    pkg_check_modules(CPPUNIT REQUIRED IMPORTED_TARGET cppunit)
    add_library(posterior-test-main OBJECT ${PROJECT_SOURCE_DIR}/lib/testing/main.cc)
    target_link_libraries(posterior-test-main PUBLIC PkgConfig::CPPUNIT)
endif()

# posterior_add_cpp_test(NAME LIBRARY...) builds NAME.cc as a CppUnit test.
function(posterior_add_cpp_test name)
    if(ENABLE_TESTING)
        add_executable(${name} ${name}.cc)
        target_link_libraries(${name} PRIVATE posterior-test-main ${ARGN})
        add_test(NAME ${name} COMMAND ${name})
        set_tests_properties(${name} PROPERTIES TIMEOUT ${POSTERIOR_TEST_TIMEOUT})
    endif()
endfunction()

# posterior_add_python_test(NAME) runs NAME.py against the package in the build tree.
function(posterior_add_python_test name)
    if(ENABLE_TESTING)
        add_test(NAME ${name} COMMAND ${POSTERIOR_IN_BUILD_TREE} ${PYTHON_EXECUTABLE} -B
                                      ${CMAKE_CURRENT_SOURCE_DIR}/${name}.py)
        set_tests_properties(${name} PROPERTIES TIMEOUT ${POSTERIOR_TEST_TIMEOUT})
    endif()
endfunction()
