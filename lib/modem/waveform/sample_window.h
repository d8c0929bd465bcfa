// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_WAVEFORM_SAMPLE_WINDOW_H
#define INCLUDED_POSTERIOR_MODEM_WAVEFORM_SAMPLE_WINDOW_H

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <gnuradio/gr_complex.h>
#include <vector>

namespace gr::posterior::modem {

//! The recent part of a stream of samples, by their index in the stream.
class sample_window
{
public:
    //! Starts with zeros from `begin` to `end`.
    sample_window(int64_t begin, int64_t end)
        : d_samples(end - begin), d_first(begin), d_begin(begin), d_end(end)
    {
    }

    int64_t begin() const { return d_begin; }
    int64_t end() const { return d_end; }
    const gr_complex* at(int64_t index) const
    {
        return d_samples.data() + (index - d_first);
    }
    gr_complex* at(int64_t index) { return d_samples.data() + (index - d_first); }

    //! Returns room for so many more, which the caller must fill. Moves the others.
    gr_complex* extend(size_t count)
    {
        // Moving only what is under half of the space costs little for each sample.
        if (d_end - d_first + count > d_samples.size()) {
            if (d_begin > d_first) {
                std::copy(at(d_begin), at(d_end), d_samples.data());
                d_first = d_begin;
            }
            d_samples.resize(std::max(d_samples.size(), 2 * (d_end - d_begin + count)));
        }
        d_end += static_cast<int64_t>(count);
        return at(d_end) - count;
    }

    void append(const gr_complex* samples, size_t count)
    {
        std::copy_n(samples, count, extend(count));
    }

    //! Forget what lies before an index, and from one on.
    void release(int64_t index) { d_begin = std::clamp(index, d_begin, d_end); }
    void truncate(int64_t index) { d_end = std::clamp(index, d_begin, d_end); }

private:
    std::vector<gr_complex> d_samples;
    int64_t d_first; //!< the index of d_samples[0]
    int64_t d_begin;
    int64_t d_end;
};

} // namespace gr::posterior::modem

#endif
