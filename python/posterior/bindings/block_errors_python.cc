// SPDX-License-Identifier: GPL-3.0-or-later

// GNU Radio ends the thread of a block that throws, and tells nobody but its log. So the
// command listens there. None of this is public API.

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <exception>
#include <gnuradio/logger.h>
#include <memory>
#include <mutex>
#include <pybind11/pybind11.h>
#include <spdlog/sinks/base_sink.h>
#include <spdlog/sinks/dist_sink.h>
#include <utility>

namespace py = pybind11;

namespace {

//! Stands before the log's own sinks, and keeps the first error that ended a block.
class block_error_sink final : public spdlog::sinks::base_sink<std::mutex>
{
public:
    static block_error_sink& installed()
    {
        static const auto instance = [] {
            auto sink = std::make_shared<block_error_sink>();
            const auto backend = std::static_pointer_cast<spdlog::sinks::dist_sink_mt>(
                gr::logging::singleton().default_backend());
            sink->d_others.set_sinks(backend->sinks());
            sink->d_others.set_level(backend->level());
            backend->set_sinks({ sink });
            backend->set_level(std::min(backend->level(), spdlog::level::err));
            return sink;
        }();
        return *instance;
    }

    py::bytes take()
    {
        const std::lock_guard lock(mutex_);
        return { d_text.data(), std::exchange(d_size, 0) };
    }

private:
    void sink_it_(const spdlog::details::log_msg& message) override
    {
        if (message.logger_name != "thread_body_wrapper" &&
            message.level != spdlog::level::critical) {
            if (d_others.should_log(message.level)) {
                d_others.log(message);
            }
        } else if (d_size == 0) {
            d_size = std::min(message.payload.size(), d_text.size());
            std::copy_n(message.payload.data(), d_size, d_text.data());
        }
    }

    void flush_() override { d_others.flush(); }

    spdlog::sinks::dist_sink_st d_others;
    std::array<char, 1024> d_text{}; //!< not a string, for memory may have run out
    size_t d_size = 0;
};

//! An exception in a block's stop() ends the process, for a destructor calls it.
[[noreturn]] void exit_with_one_line()
{
    static std::mutex first_thread;
    first_thread.lock();
    const char* cause = "unknown error";
    const std::exception_ptr thrown = std::current_exception();
    try {
        if (thrown) {
            std::rethrow_exception(thrown);
        }
    } catch (const std::exception& error) {
        cause = error.what();
    } catch (...) {
        cause = "unknown exception";
    }
    if (std::strstr(cause, "bad_alloc") || std::strstr(cause, "MemoryError")) {
        cause = "out of memory";
    }
    const auto length = static_cast<int>(std::strcspn(cause, "\n"));
    std::fprintf(stderr, "gr_posterior: a block failed: %.*s\n", length, cause);
    std::_Exit(1);
}

} // namespace

void bind_block_errors(py::module& m)
{
    m.def("_take_block_error", [] { return block_error_sink::installed().take(); });
    m.def("_exit_on_terminate", [] { std::set_terminate(exit_with_one_line); });
}
