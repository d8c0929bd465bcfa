// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_WAVEFORM_SHORT_DETECTOR_H
#define INCLUDED_POSTERIOR_MODEM_WAVEFORM_SHORT_DETECTOR_H

#include "modem/frame/short_format.h"
#include "modem/waveform/acquisition.h"
#include "modem/waveform/front_end.h"
#include "modem/waveform/preamble_fit.h"
#include <array>
#include <cstddef>
#include <cstdint>
#include <optional>
#include <vector>

namespace gr::posterior::modem {

struct short_acquisition {
    acquisition start;
    short_rate rate;
};

/*!
 * \brief Finds short preambles of unknown gain, phase and timing, on known carriers.
 *
 * A Golay sequence is a pair of shorter ones, A B or A -B, so six rounds of sums and
 * differences correlate with all three preambles. Unlike a Fourier transform, that need
 * not wait for a block of samples. The score is divided by the energy under it. Its
 * threshold is low, and the code word must confirm what passes.
 */
class short_detector
{
public:
    short_detector();

    //! Notes the carrier of a burst that has arrived, in radians a symbol.
    void remember(double first_frequency, double last_frequency, gr_complex dc);

    //! Drops the carrier on which a burst with these frequencies was, if it knows that.
    void forget(double first_frequency, double last_frequency);

    bool has_carrier() const { return !d_carriers.empty(); }

    //! Examines one batch of positions before `limit`, and appends what it finds, in
    //! order. Returns whether the samples so far allowed any.
    bool search(const front_end& samples,
                int64_t limit,
                std::vector<short_acquisition>& found);

    //! Every position before this has been examined or skipped.
    int64_t position() const { return d_position; }
    void skip_to(int64_t position);
    void rewind(int64_t position);

private:
    static constexpr int span = 2 * (short_preamble_length - 1); //!< first to last symbol
    static constexpr int batch = 768;                            //!< positions

    //! Complex numbers as two arrays, over which the compiler vectorises.
    struct planar {
        std::array<float, batch + span> re;
        std::array<float, batch + span> im;
    };

    struct carrier {
        double frequency;
        gr_complex dc;
        std::array<gr_complex, short_rates> dc_gain; //!< of each correlation
    };

    void score(const gr_complex* first, int count);
    void sum_windows(int count);
    void correlate(size_t index, int count); //!< on that carrier
    static void join(const planar& a,
                     const planar& b,
                     int delay,
                     gr_complex rotation,
                     int count,
                     planar& sum,
                     planar& difference);
    std::optional<short_acquisition>
    confirm(const front_end& samples, int64_t position, size_t choice);

    std::array<preamble_fit, short_rates> d_fits;
    std::vector<carrier> d_carriers; //!< the latest first
    int64_t d_position = 0;

    // For the positions of one batch.
    planar d_input{};
    planar d_mean{};
    std::array<float, batch + span> d_energy{}; //!< without the mean
    std::array<planar, 4> d_pairs{};
    std::array<float, batch> d_best{}; //!< the highest score, over its threshold
    std::array<int, batch> d_choice{}; //!< its carrier * short_rates + its rate
};

} // namespace gr::posterior::modem

#endif
