// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_WAVEFORM_TONE_TRACKER_H
#define INCLUDED_POSTERIOR_MODEM_WAVEFORM_TONE_TRACKER_H

#include <array>
#include <complex>
#include <cstddef>
#include <vector>

namespace gr::posterior::modem {

//! A phase that is a parabola in time. Times count the tone canceller's blocks.
struct chirp {
    double time = 0;
    double phase = 0;     //!< then, in radians
    double frequency = 0; //!< radians a block
    double drift = 0;     //!< what each block adds to that

    //! The same parabola, described at another time.
    chirp at(double when) const;
};

//! What a block, or the end of one, still has of a tone that was subtracted from it.
struct tone_reading {
    double time;                //!< of its middle
    double length;              //!< up to 1
    std::complex<double> error; //!< its mean, turned back by the tone's phase
    double variance;            //!< of that mean, from all else near that frequency
};

/*!
 * \brief The amplitude and phase of one tone.
 *
 * A tone that is new, or has changed suddenly, is fitted to all the blocks since. Once
 * those are enough, a Kalman filter follows it. That filter takes with it the part of the
 * signal that lies within its bandwidth. So it narrows while its errors look like noise,
 * and widens while they persist from block to block.
 */
class tone_tracker
{
public:
    //! With an amplitude of 0, until fit().
    tone_tracker(double time, double frequency);

    const chirp& path() const { return d_path; }
    double amplitude() const { return d_amplitude; }

    //! Whether it stands out from the uncertainty of its own estimate.
    bool is_evident() const;

    //! Forgets the amplitude and the phase, and doubts the frequency.
    void restart();

    //! One Gauss-Newton step towards the best fit to the readings since the restart.
    void fit(std::vector<tone_reading> readings);

    //! Takes each block's reading. Returns whether the tone has changed suddenly.
    bool has_jumped(const tone_reading& reading);

    //! After has_jumped(): corrects the tone by that reading.
    void follow(const tone_reading& reading);

private:
    void move_to(double time);
    double persistence() const;

    chirp d_path;
    std::array<std::array<double, 3>, 3> d_doubt{}; //!< the covariances of its terms
    double d_amplitude = 0;
    double d_amplitude_doubt = 0;

    size_t d_blocks = 0;  //!< that the last fit took
    bool d_is_dc = false; //!< so its frequency is exactly 0

    chirp d_prior; //!< what was known before the restart
    double d_prior_frequency_doubt = 1;

    double d_bandwidth = 0; //!< radians a block
    double d_noise = 0;     //!< a block's variance, but slow to rise
    std::complex<double> d_recent_error;
    double d_recent_variance = 0;
};

} // namespace gr::posterior::modem

#endif
