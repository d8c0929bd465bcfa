# SPDX-License-Identifier: GPL-3.0-or-later

"""Opens and tunes the device that the user named. This never looks for one."""

import argparse
import importlib
import math
from contextlib import contextmanager
from typing import Iterator, Optional

from gnuradio import blocks

from . import signals
from .devices import Device
from .drivers import DRIVERS, Channel, Range
from .errors import Failure

#: With any of these, the feedback has twice the forward symbol rate.
SAMPLES_PER_SYMBOL = range(4, 129, 4)
#: The demodulator stands 100 ppm, and the two crystals need their share.
RATE_TOLERANCE = 20e-6
#: The sample rate is raised to make room for an LO offset, up to what USB 2 carries.
HIGHEST_RAISED_RATE = 4e6

# In forward symbol rates.
HALF_WIDTH = 1.6  # of the feedback, with the greatest carrier offset
LO_OFFSET = 4
FREQUENCY_TOLERANCE = 4e-3

#: A radio underflows if the block before it is late by more than its buffer lasts.
TRANSMIT_BUFFER = 1 << 16

#: Closing a device can hang, so none is closed before the process ends. By then a signal
#: no longer has to wait for Python.
_kept_open: list[Channel] = []


class Path:
    """One direction of the device, with the host's part of the LO offset."""

    def __init__(self, device: Device, transmit: bool, carrier: float) -> None:
        try:
            module = importlib.import_module(f"gnuradio.{device.driver}")
        except ImportError as error:
            raise Failure(f"this GNU Radio has no gr-{device.driver}: {error}") from error
        with _asking(device, "; 'gr_posterior doctor' lists the installed drivers"):
            self.channel = DRIVERS[device.driver](module, device.arguments, transmit)
        _kept_open.append(self.channel)
        self.device, self.transmit, self.carrier = device, transmit, carrier
        #: In the order in which samples pass them.
        self.blocks = [self.channel.block]
        self.settings: list[str] = []

    def __str__(self) -> str:
        verb = "Transmitting" if self.transmit else "Receiving"
        return f"{verb} on {self.carrier / 1e6:.10g} MHz: {', '.join(self.settings)}"

    def tune(self, given: argparse.Namespace, rate: float, side: int) -> None:
        """Put the LO on that side of the carrier if it can go there, and filter."""
        half_width = HALF_WIDTH * given.symbol_rate
        room = self.channel.span() / 2 - half_width
        if given.lo_offset and abs(given.lo_offset) > room:
            raise Failure(
                f"--lo-offset can be {max(room, 0):.10g} Hz at most, with {self.device} "
                f"at {rate:.10g} samples/s"
            )
        if given.lo_offset is not None:
            offsets = [given.lo_offset]
        elif round(room) >= round(half_width):  # with less, the leakage stays in the band
            offsets = [side * min(room, LO_OFFSET * given.symbol_rate), 0]
        else:
            offsets = [0]

        offset = self._take_first(offsets, given)
        if offset and not self.channel.has_digital_tuner:
            self._shift(2 * math.pi * offset / rate)
        self.settings += [f"{rate / 1e6:g} MS/s", f"LO offset {offset / 1e6:+g} MHz"]
        self._filter(given.bandwidth, 2 * (abs(offset) + half_width))

    def _take_first(self, offsets: list[float], given: argparse.Namespace) -> float:
        """Tune with the first LO offset that is within the device's range."""
        crystal = 1 + (given.ppm or 0) * 1e-6
        for offset in offsets:
            taken = crystal * self.channel.tune(self.carrier / crystal, offset)
            if abs(taken - self.carrier) <= FREQUENCY_TOLERANCE * given.symbol_rate:
                return offset
        raise Failure(
            f"{self.device} cannot tune to {self.carrier:.10g} Hz; it offers {taken:.10g}"
        )

    def _shift(self, radians: float) -> None:
        # A rotator has no delay and keeps tags, so a burst's length stays exact.
        if self.transmit:
            self.blocks.insert(0, blocks.rotator_cc(-radians))
            self.blocks[0].set_min_output_buffer(0, TRANSMIT_BUFFER)
        else:
            self.blocks.append(blocks.rotator_cc(radians))

    def _filter(self, asked: Optional[float], needed: float) -> None:
        offered = self.channel.bandwidths()
        if not any(high for _, high in offered):
            if asked:
                raise Failure(f"{self.device} has no analog filter for --bandwidth")
            return
        wanted = asked or needed
        wide_enough = [max(low, wanted) for low, high in offered if high >= wanted]
        choice = min(wide_enough, default=max(high for _, high in offered))
        self.settings.append(f"filter {self.channel.set_bandwidth(choice) / 1e6:g} MHz")

    def set_gain(self, asked: Optional[float], usual: Optional[float]) -> None:
        low, high = self.channel.gains()
        if asked is None:
            asked = min(max(usual or round((low + high) / 2), low), high)
        elif not low <= asked <= high:
            raise Failure(
                f"--{'tx' if self.transmit else 'rx'}-gain must be from {low:g} to "
                f"{high:g} dB with {self.device}, not {asked:g}"
            )
        taken = self.channel.set_gain(asked)
        remark = f", although {asked:g} was set" if abs(taken - asked) > 1 else ""
        self.settings.append(f"gain {taken:g} dB ({low:g} to {high:g}){remark}")


class Transceiver:
    """Both directions of a device, at one sample rate. Either may be absent."""

    def __init__(
        self,
        given: argparse.Namespace,
        tx_carrier: Optional[float],
        rx_carrier: Optional[float],
    ) -> None:
        device, model = given.device, given.device.model
        with signals.fatal(), _asking(device):
            self.tx = Path(device, True, tx_carrier) if tx_carrier else None
            self.rx = Path(device, False, rx_carrier) if rx_carrier else None
            self.paths = [path for path in (self.tx, self.rx) if path]
            self.sps = self._set_rate(given)
            for path, other, gain, usual_gain, antenna in (
                (self.tx, rx_carrier, given.tx_gain, model.tx_gain, given.tx_antenna),
                (self.rx, tx_carrier, given.rx_gain, model.rx_gain, given.rx_antenna),
            ):
                if path:
                    if antenna:
                        path.channel.set_antenna(antenna)
                    # Away from the other direction, which then meets neither the
                    # leakage nor the filter's passband.
                    side = -1 if other and other > path.carrier else 1
                    path.tune(given, self.sps * given.symbol_rate, side)
                    path.set_gain(gain, usual_gain)  # last: its range follows the band

        self.flush: int = given.flush
        if given.flush is None:
            held = model.held_back + (model.discarded if self.rx else 0)
            self.flush = held if self.tx else 0
        if self.tx and self.flush:
            self.tx.settings.append(f"flush {self.flush}")

    def _set_rate(self, given: argparse.Namespace) -> int:
        channels = [path.channel for path in self.paths]
        for sps in _preferences(given, channels[0].has_digital_tuner):
            rate = sps * given.symbol_rate
            if all(_is_close(channel.set_rate(rate), rate) for channel in channels):
                return sps

        first = given.sample_rate or SAMPLES_PER_SYMBOL[0] * given.symbol_rate
        offered = ", ".join(map(_in_words, channels[0].rates()))
        offered = offered or f"{channels[0].set_rate(first) or 0:.10g}"
        if given.sample_rate:
            raise Failure(
                f"{given.device} offers {offered} samples/s, and not a --sample-rate of "
                f"{given.sample_rate:.10g}"
            )
        raise Failure(
            f"{given.device} offers {offered} samples/s; choose a --symbol-rate that "
            "goes 4, 8, 12 and so on up to 32 times into such a rate"
        )


def _preferences(given: argparse.Namespace, has_digital_tuner: bool) -> list[int]:
    """Return the samples per symbol to try: the fewest that are enough come first."""
    if given.sample_rate:
        return [round(given.sample_rate / given.symbol_rate)]
    least = given.device.model.least_good_rate / given.symbol_rate
    if not has_digital_tuner and 8 * given.symbol_rate <= HIGHEST_RAISED_RATE:
        least = max(least, 8)
    # UHD prints a warning for each rate that it rounds, so the search ends early.
    near = (sps for sps in SAMPLES_PER_SYMBOL if sps <= max(32, 2 * least))
    return sorted(near, key=lambda sps: (sps < least, abs(sps - least)))


def _is_close(taken: Optional[float], rate: float) -> bool:
    return taken is not None and abs(taken / rate - 1) <= RATE_TOLERANCE


def _in_words(rates: Range) -> str:
    low, high = rates
    return f"{low:.10g}" if low == high else f"{low:.10g} to {high:.10g}"


@contextmanager
def _asking(device: Device, advice: str = "") -> Iterator[None]:
    """Turn whatever the driver throws into a Failure."""
    try:
        yield
    except (Failure, MemoryError):
        raise
    except Exception as error:
        cause = " ".join(str(error).split())
        raise Failure(f"cannot use {device}: {cause}{advice}") from error
