// SPDX-License-Identifier: GPL-3.0-or-later

#include "code/message.h"
#include "code/echo/ends.h"
#include "code/request/decoder.h"
#include "code/request/encoder.h"

namespace gr::posterior::detail {

std::unique_ptr<message_encoder> make_encoder(const model& code)
{
    if (code.echoes()) {
        return std::make_unique<echo_encoder>();
    }
    return std::make_unique<request::encoder>();
}

std::unique_ptr<message_decoder> make_decoder(const model& code)
{
    if (code.echoes()) {
        return std::make_unique<echo_decoder>();
    }
    return std::make_unique<request::decoder>();
}

} // namespace gr::posterior::detail
