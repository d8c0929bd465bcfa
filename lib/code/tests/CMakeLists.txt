# SPDX-License-Identifier: GPL-3.0-or-later

posterior_add_cpp_test(qa_brute_force posterior-code)
posterior_add_cpp_test(qa_code posterior-code)
posterior_add_cpp_test(qa_kernels posterior-code)
posterior_add_cpp_test(qa_long_messages posterior-code)
posterior_add_cpp_test(qa_reference posterior-code)
posterior_add_cpp_test(qa_request posterior-code)
posterior_add_cpp_test(qa_request_exact posterior-code)
posterior_add_cpp_test(qa_soft posterior-code)
posterior_add_cpp_test(qa_soft_reference posterior-code)
