// SPDX-License-Identifier: GPL-3.0-or-later

#include "common/range_check.h"
#include <algorithm>
#include <cmath>
#include <cstdint>
#include <gnuradio/io_signature.h>
#include <gnuradio/posterior/bsc.h>
#include <mutex>
#include <random>

namespace gr::posterior {

namespace {

class bsc_impl final : public bsc
{
public:
    bsc_impl(double p, uint64_t seed)
        : gr::sync_block(
              "bsc", gr::io_signature::make(1, 1, 1), gr::io_signature::make(1, 1, 1)),
          d_random(seed)
    {
        bsc_impl::set_p(p);
    }

    double p() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_p;
    }

    void set_p(double p) override
    {
        require_range("p", p, 0.0, 1.0);
        const std::lock_guard lock(d_mutex);
        d_p = p;
        d_log_q = std::log1p(-p);
        d_gap = draw_gap(); // gaps have no memory, so the old one can be forgotten
    }

    int work(int noutput_items,
             gr_vector_const_void_star& input_items,
             gr_vector_void_star& output_items) override
    {
        const auto count = static_cast<uint64_t>(noutput_items);
        auto* out = static_cast<uint8_t*>(output_items[0]);
        std::copy_n(static_cast<const uint8_t*>(input_items[0]), count, out);

        const std::lock_guard lock(d_mutex);
        for (; d_gap < count; d_gap += 1 + draw_gap()) {
            out[d_gap] ^= 1;
        }
        d_gap -= count;
        return noutput_items;
    }

private:
    //! Symbols until the next flip: geometric, so a flip costs one draw and others none.
    uint64_t draw_gap()
    {
        constexpr double endless = 0x1p62;
        const double uniform = static_cast<double>((d_random() >> 11) + 1) * 0x1p-53;
        const double gap = d_p > 0 ? std::log(uniform) / d_log_q : endless;
        return static_cast<int64_t>(std::min(gap, endless));
    }

    mutable std::mutex d_mutex;
    std::mt19937_64 d_random;
    double d_p = 0;
    double d_log_q = 0;
    uint64_t d_gap = 0;
};

} // namespace

bsc::sptr bsc::make(double p, uint64_t seed)
{
    return gnuradio::make_block_sptr<bsc_impl>(p, seed);
}

} // namespace gr::posterior
