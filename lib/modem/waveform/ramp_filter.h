// SPDX-License-Identifier: GPL-3.0-or-later

#ifndef INCLUDED_POSTERIOR_MODEM_WAVEFORM_RAMP_FILTER_H
#define INCLUDED_POSTERIOR_MODEM_WAVEFORM_RAMP_FILTER_H

namespace gr::posterior::modem {

//! A value that grows by its slope at each step, such as a phase and its frequency.
struct ramp {
    double value = 0;
    double slope = 0;
};

/*!
 * \brief The Kalman filter for a ramp whose value and slope both wander.
 *
 * It is a second-order loop whose bandwidth suits the noise and narrows as it learns.
 */
class ramp_filter
{
public:
    //! `doubt` holds the variances at the start, and `wander` what each step adds.
    ramp_filter(ramp start, ramp doubt, ramp wander)
        : d_state(start), d_wander(wander), d_vv(doubt.value), d_ss(doubt.slope)
    {
    }

    const ramp& state() const { return d_state; }

    //! Takes a measurement of the true value less state().value.
    void correct(double error, double variance)
    {
        const double value_gain = d_vv / (d_vv + variance);
        const double slope_gain = d_vs / (d_vv + variance);
        d_state.value += value_gain * error;
        d_state.slope += slope_gain * error;
        d_ss -= slope_gain * d_vs;
        d_vs -= value_gain * d_vs;
        d_vv -= value_gain * d_vv;
    }

    //! For the steps from now on.
    void set_wander(ramp wander) { d_wander = wander; }

    void step()
    {
        d_state.value += d_state.slope;
        d_vv += 2 * d_vs + d_ss + d_wander.value;
        d_vs += d_ss;
        d_ss += d_wander.slope;
    }

    //! The Rauch-Tung-Striebel smoother: the best estimate of this corrected state, from
    //! the best estimate of the next one.
    ramp smoothed(const ramp& later) const
    {
        ramp_filter next = *this;
        next.step();
        const double dv = later.value - next.d_state.value;
        const double ds = later.slope - next.d_state.slope;
        const double determinant = next.d_vv * next.d_ss - next.d_vs * next.d_vs;
        const double v = (next.d_ss * dv - next.d_vs * ds) / determinant;
        const double s = (next.d_vv * ds - next.d_vs * dv) / determinant + v;
        return { d_state.value + d_vv * v + d_vs * s,
                 d_state.slope + d_vs * v + d_ss * s };
    }

private:
    ramp d_state;
    ramp d_wander;
    double d_vv; //!< the covariances of value and slope
    double d_vs = 0;
    double d_ss;
};

} // namespace gr::posterior::modem

#endif
