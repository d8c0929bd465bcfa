# SPDX-License-Identifier: GPL-3.0-or-later

# Every qa_*.py here is a test. What tests share goes in testing/.
file(GLOB tests CONFIGURE_DEPENDS qa_*.py)
foreach(test IN LISTS tests)
    get_filename_component(name ${test} NAME_WE)
    posterior_add_python_test(${name})
endforeach()
