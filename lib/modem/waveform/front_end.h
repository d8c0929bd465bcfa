// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_WAVEFORM_FRONT_END_H
#define INCLUDED_POSTERIOR_MODEM_WAVEFORM_FRONT_END_H

#include "modem/waveform/sample_window.h"
#include <cstddef>
#include <cstdint>
#include <gnuradio/gr_complex.h>
#include <vector>

namespace gr::posterior::modem {

/*!
 * \brief The matched filter for one carrier, and its output at two samples a symbol.
 *
 * An output depends only on its position and on the input. So all front ends of one input
 * share their positions, and one can be added at any time.
 */
class front_end
{
public:
    //! Interpolation reads less than this far on either side of a position.
    static constexpr int margin = 8;

    /*!
     * \param input must outlive this; all that it holds is filtered at once
     * \param rate its samples a symbol
     * \param tuning the carrier that is moved to 0, in radians a symbol
     */
    front_end(const sample_window& input,
              int rate,
              std::vector<float> taps,
              double tuning);

    double tuning() const { return d_tuning; }

    //! Filters the input from the first index that is new or has changed.
    void update(int64_t index);

    //! Position 0 is the output at the input's index 0.
    int64_t begin() const { return d_output.begin(); }
    int64_t end() const { return d_output.end() - d_withheld; }
    const gr_complex* at(int64_t position) const { return d_output.at(position); }

    //! The first position that depends on the input from an index on.
    int64_t position_of(int64_t index) const;

    //! Makes end() stop short by so many positions, until the next call.
    void withhold(int64_t count) { d_withheld = count; }

    //! Forgets what lies before a position.
    void release(int64_t position) { d_output.release(position); }

private:
    const gr_complex* tuned(int64_t index, size_t count);
    void filter(const gr_complex* in, size_t count, gr_complex* out);

    const sample_window& d_input;
    std::vector<float> d_taps;
    int d_decimation;
    double d_tuning;
    std::vector<gr_complex> d_tuned;
    std::vector<gr_complex> d_branches; //!< the inputs that meet each phase of the taps
    sample_window d_output{ 0, 0 };
    int64_t d_withheld = 0;
};

} // namespace gr::posterior::modem

#endif
