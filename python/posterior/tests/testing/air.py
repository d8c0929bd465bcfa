# SPDX-License-Identifier: GPL-3.0-or-later

"""What lies between stand-in radios: crystals, filters, leakage and path loss.

Bursts take their real time, so turns and collisions are judged by the clock. To spare the
host, a receiver gets a burst once it has ended, and only a tenth of the silence.
"""

import math

import numpy as np

ISOLATION_DB = 20  # from a radio's transmitter to its own receiver
LO_LEAKAGE_DB = -35  # beside a full-scale signal, for as long as the stream is open
DISTORTION_DB = -25  # what a strong signal past the analog filter adds to the noise


def amplitude(decibels):
    return 10 ** (decibels / 20)


class Radio:
    """One device. `faults` maps a step, such as "source.work", to what happens there."""

    def __init__(self, profile, ppm=0, master_clock=None, faults=()):
        self.profile, self.crystal = profile, 1 + ppm * 1e-6
        self.master_clock, self.faults = master_clock, dict(faults)
        self.sink = self.source = None
        self.sending = []  # from when to when, by the clock

    def overlaps(self, start, end):
        """Return the parts of that time in which it sent or was still deaf."""
        deaf = self.profile.deaf_seconds
        return [
            (max(began, start), min(ended + deaf, end))
            for began, ended in list(self.sending)
            if began < end and ended + deaf > start
        ]


class Tuner:
    """The settings of one direction, as the driver believes them."""

    def __init__(self, radio, transmit):
        profile = radio.profile
        self.radio, self.profile, self.transmit = radio, profile, transmit
        self.gains = profile.tx_gains if transmit else profile.rx_gains
        self.antennas = profile.tx_antennas if transmit else profile.rx_antennas
        self.rate, self.bandwidth = 30.72e6, profile.first_bandwidth
        self.lo = self.centre = profile.frequencies[0]  # the centre is 0 in the samples
        self.gain, self.antenna = 0, None
        self.agc = profile.starts_with_agc and not transmit

    def real(self, nominal):
        return nominal * self.radio.crystal

    def scale(self):
        """From samples to the root of milliwatts, or the other way for a receiver."""
        if self.transmit:
            return amplitude(self.profile.most_dbm + self.gain - self.gains[1])
        gain = self.gains[1] if self.agc else self.gain
        return amplitude(gain - self.profile.full_scale_dbm)

    def analog_response(self, frequency):
        return (1 + (2 * (frequency - self.real(self.lo)) / self.bandwidth) ** 6) ** -0.5

    def response(self, frequency):
        edge = np.abs(frequency - self.real(self.centre)) / self.rate
        return self.analog_response(frequency) * np.clip((0.5 - edge) / 0.1, 0, 1)

    def noise(self):
        """The rms of a receiver's samples with nothing on the air."""
        aliased = max(self.profile.least_clean_rate / self.rate, 1)
        thermal = amplitude(-174 + self.profile.noise_figure) * self.scale()
        step = 2.0 ** (1 - self.profile.bits)
        return math.hypot(thermal * math.sqrt(self.rate * aliased), step / 2)


class Air:
    """Joins radios, which it knows by their device arguments.

    A block that is `patience` seconds late overflows or underflows. So does every
    `mishap`th burst to a receiver, or it gets a needless rx_time tag, in turn. Receivers
    hear the samples of a `stranger` now and then.
    """

    def __init__(self, radios, loss_db=45, patience=2, mishap=0, stranger=None):
        self.radios, self.loss_db = radios, loss_db
        self.patience, self.mishap, self.stranger = patience, mishap, stranger
        self.breaches = []  # of the drivers' rules for bursts
        self.turns = []  # each burst's radio, and when it began and ended
        self.overflows = self.underflows = self.needless_tags = 0

    def path(self, tx, rx):
        loss = ISOLATION_DB if tx.radio is rx.radio else self.loss_db
        return tx.scale() * amplitude(-loss) * rx.scale()

    def tones(self, rx):
        """Return the offset and the amplitude of each LO's leakage in the samples."""
        sinks = (radio.sink for radio in self.radios.values())
        leaks = [(rx.real(rx.lo), 10 * rx.noise())]
        for tx in (sink.tuner for sink in sinks if sink and sink.started):
            if tx.profile.full_duplex or not tx.radio.source:
                size = self.path(tx, rx) * amplitude(LO_LEAKAGE_DB)
                leaks.append((tx.real(tx.lo), size))
        centre = rx.real(rx.centre)
        return [(f - centre, a * rx.response(f)) for f, a in leaks if rx.response(f)]

    def self_interference(self, rx):
        """The rms that a radio's own bursts add to its samples."""
        tx = rx.radio.sink.tuner
        centre = tx.real(tx.centre)
        distortion = rx.analog_response(centre) * amplitude(DISTORTION_DB)
        return 0.5 * self.path(tx, rx) * max(rx.response(centre), distortion)

    def radiate(self, tx, samples, end):
        start = end - len(samples) / tx.rate
        self.turns.append((tx.radio, start, end))
        for radio in self.radios.values():
            source, own = radio.source, radio is tx.radio
            if not source or not source.started or own and not radio.profile.full_duplex:
                continue
            rx = source.tuner
            if abs(tx.centre - rx.centre) > (tx.rate + rx.rate) / 2:
                continue
            heard = carry(samples, tx, rx) * np.float32(self.path(tx, rx))
            for began, ended in [] if own else radio.overlaps(start, end):
                first, last = (int((t - start) * rx.rate) for t in (began, ended))
                part = heard[first:last]
                if radio.profile.full_duplex:
                    part += source.noise(len(part), self.self_interference(rx))
                else:
                    part[:] = 0
            source.hear(heard, own)


def carry(samples, tx, rx):
    """Filter and resample a burst, and move it from one centre to the other."""
    tx_rate, rx_rate = tx.real(tx.rate), rx.real(rx.rate)
    size = 1 << (len(samples) + 256).bit_length()
    spectrum = np.fft.fft(np.concatenate([np.zeros(64), samples]), size)
    bins = np.fft.fftfreq(size, 1 / size).astype(int)
    frequencies = tx.real(tx.centre) + bins * tx_rate / size
    spectrum *= tx.response(frequencies) * rx.response(frequencies)

    # Oversampled by four or more, the result is smooth enough for linear interpolation.
    dense = 1 << int(4 * size * rx_rate / tx_rate).bit_length()
    shift = (tx.real(tx.centre) - rx.real(rx.centre)) * size / tx_rate
    moved, passed = np.zeros(dense, complex), spectrum != 0
    moved[bins[passed] + round(shift)] = spectrum[passed]
    smooth = np.fft.ifft(moved) * dense / size
    times = np.arange(0, len(samples) + 128, tx_rate / rx_rate) / size
    heard = np.interp(times * dense, np.arange(dense), smooth)
    rest = np.exp(2j * math.pi * (shift - round(shift)) * times)
    return (heard * rest).astype(np.complex64)
