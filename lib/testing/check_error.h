// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_TESTING_CHECK_ERROR_H
#define INCLUDED_POSTERIOR_TESTING_CHECK_ERROR_H

#include <cppunit/extensions/HelperMacros.h>
#include <functional>
#include <string>

namespace gr::posterior::testing {

//! Asserts that \p call throws an Error that says \p text.
template <class Error>
void check_error(const std::string& text, const std::function<void()>& call)
{
    try {
        call();
    } catch (const Error& error) {
        const std::string said = error.what();
        CPPUNIT_ASSERT_MESSAGE(said, said.find(text) != std::string::npos);
        return;
    }
    CPPUNIT_FAIL("no error for " + text);
}

} // namespace gr::posterior::testing

#endif
