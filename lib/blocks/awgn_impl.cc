// SPDX-License-Identifier: GPL-3.0-or-later

#include "common/range_check.h"
#include <boost/random/mersenne_twister.hpp>
#include <boost/random/normal_distribution.hpp>
#include <cmath>
#include <cstdint>
#include <gnuradio/io_signature.h>
#include <gnuradio/posterior/awgn.h>
#include <mutex>

namespace gr::posterior {

namespace {

class awgn_impl final : public awgn
{
public:
    awgn_impl(double esn0, uint64_t seed)
        : gr::sync_block("awgn",
                         gr::io_signature::make(1, 1, 1),
                         gr::io_signature::make(1, 1, sizeof(float))),
          d_random(seed)
    {
        awgn_impl::set_esn0(esn0);
    }

    double esn0() const override
    {
        const std::lock_guard lock(d_mutex);
        return d_esn0;
    }

    void set_esn0(double esn0) override
    {
        require_range("esn0", esn0, -50.0, 50.0);
        const std::lock_guard lock(d_mutex);
        d_esn0 = esn0;
    }

    int work(int noutput_items,
             gr_vector_const_void_star& input_items,
             gr_vector_void_star& output_items) override
    {
        const auto* in = static_cast<const uint8_t*>(input_items[0]);
        auto* out = static_cast<float*>(output_items[0]);

        // The LLR of BPSK is Gaussian: its mean is ±4 Es/N0, and its variance twice that.
        const double mean = 4 * std::pow(10, esn0() / 10);
        // Boost's is a ziggurat with exact tails, and keeps nothing between draws.
        boost::random::normal_distribution<double> noise(0, std::sqrt(2 * mean));
        for (int i = 0; i < noutput_items; ++i) {
            out[i] = static_cast<float>((2 * (in[i] & 1) - 1) * mean + noise(d_random));
        }
        return noutput_items;
    }

private:
    mutable std::mutex d_mutex;
    double d_esn0 = 0;
    boost::random::mt19937_64 d_random;
};

} // namespace

awgn::sptr awgn::make(double esn0, uint64_t seed)
{
    return gnuradio::make_block_sptr<awgn_impl>(esn0, seed);
}

} // namespace gr::posterior
