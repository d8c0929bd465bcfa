// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_WAVEFORM_ENERGY_H
#define INCLUDED_POSTERIOR_MODEM_WAVEFORM_ENERGY_H

#include <cstddef>
#include <gnuradio/gr_complex.h>
#include <volk/volk.h>

namespace gr::posterior::modem {

inline float energy_of(const gr_complex* samples, size_t count)
{
    const auto* parts = reinterpret_cast<const float*>(samples);
    float energy = 0;
    volk_32f_x2_dot_prod_32f(&energy, parts, parts, 2 * count);
    return energy;
}

inline float mean_power(const gr_complex* samples, size_t count)
{
    return energy_of(samples, count) / static_cast<float>(count);
}

} // namespace gr::posterior::modem

#endif
