# SPDX-License-Identifier: GPL-3.0-or-later

"""A source or sink of gr-uhd or gr-soapy, behind one interface.

Drivers round, clip or ignore a setting without an error, so each setter returns what the
device has taken.
"""

import math
from abc import ABC, abstractmethod
from typing import Any, NamedTuple, Optional

LENGTH_TAG = "packet_len"


class Range(NamedTuple):
    low: float
    high: float


class Channel(ABC):
    """One direction of a device."""

    block: Any
    #: Whether the device itself shifts a signal between the carrier and the LO.
    has_digital_tuner: bool

    @abstractmethod
    def __init__(self, module: Any, arguments: str, transmit: bool) -> None:
        ...

    @abstractmethod
    def set_rate(self, rate: float) -> Optional[float]:
        """Return None if the rate is refused."""

    @abstractmethod
    def rates(self) -> list[Range]:
        ...

    @abstractmethod
    def span(self) -> float:
        """Return the width around the LO in which a signal can lie, at the rate set."""

    @abstractmethod
    def tune(self, carrier: float, lo_offset: float) -> float:
        """Put the LO at their sum, and return the carrier."""

    @abstractmethod
    def bandwidths(self) -> list[Range]:
        ...

    @abstractmethod
    def set_bandwidth(self, bandwidth: float) -> float:
        ...

    @abstractmethod
    def gains(self) -> Range:
        ...

    @abstractmethod
    def set_gain(self, gain: float) -> float:
        ...

    @abstractmethod
    def set_antenna(self, name: str) -> None:
        ...


class UhdChannel(Channel):
    has_digital_tuner = True

    def __init__(self, module: Any, arguments: str, transmit: bool) -> None:
        self._uhd = module
        stream = module.stream_args(cpu_format="fc32", channels=[0])
        if transmit:
            self.block = module.usrp_sink(arguments, stream, LENGTH_TAG)
        else:
            self.block = module.usrp_source(arguments, stream)

    def set_rate(self, rate: float) -> Optional[float]:
        self.block.set_samp_rate(rate)
        return float(self.block.get_samp_rate())

    def rates(self) -> list[Range]:
        return []  # they follow the master clock, which a B200 changes to suit the rate

    def span(self) -> float:
        widest = self.block.get_bandwidth_range(0).stop() or math.inf
        return float(min(self.block.get_clock_rate(0), widest))

    def tune(self, carrier: float, lo_offset: float) -> float:
        request = self._uhd.tune_request(carrier, lo_offset) if lo_offset else carrier
        self.block.set_center_freq(request, 0)
        return float(self.block.get_center_freq(0))

    def bandwidths(self) -> list[Range]:
        offered = self.block.get_bandwidth_range(0)
        return [Range(offered.start(), offered.stop())]

    def set_bandwidth(self, bandwidth: float) -> float:
        self.block.set_bandwidth(bandwidth, 0)
        return float(self.block.get_bandwidth(0))

    def gains(self) -> Range:
        offered = self.block.get_gain_range(0)
        return Range(offered.start(), offered.stop())

    def set_gain(self, gain: float) -> float:
        self.block.set_gain(gain, 0)
        return float(self.block.get_gain(0))

    def set_antenna(self, name: str) -> None:
        self.block.set_antenna(name, 0)


class SoapyChannel(Channel):
    has_digital_tuner = False
    #: Of the sample rate. The device's decimation filter cuts the rest.
    PASSBAND = 0.8

    def __init__(self, module: Any, arguments: str, transmit: bool) -> None:
        make = module.sink if transmit else module.source
        self.block = make(arguments, "fc32", 1, "", "", [""], [""])
        if transmit:
            self.block.set_length_tag_name(LENGTH_TAG)
        elif self.block.has_gain_mode(0):
            self.block.set_gain_mode(0, False)  # a Pluto starts with its AGC on

    def set_rate(self, rate: float) -> Optional[float]:
        try:
            self.block.set_sample_rate(0, rate)
        except ValueError:
            return None
        return float(self.block.get_sample_rate(0))

    def rates(self) -> list[Range]:
        return list(map(self._range, self.block.get_sample_rate_range(0)))

    def span(self) -> float:
        return self.PASSBAND * float(self.block.get_sample_rate(0))

    def tune(self, carrier: float, lo_offset: float) -> float:
        self.block.set_frequency(0, float(round(carrier + lo_offset)))
        return float(self.block.get_frequency(0)) - lo_offset

    def bandwidths(self) -> list[Range]:
        return list(map(self._range, self.block.get_bandwidth_range(0)))

    def set_bandwidth(self, bandwidth: float) -> float:
        self.block.set_bandwidth(0, bandwidth)
        return float(self.block.get_bandwidth(0))

    def gains(self) -> Range:
        return self._range(self.block.get_gain_range(0))

    def set_gain(self, gain: float) -> float:
        self.block.set_gain(0, gain)
        return float(self.block.get_gain(0))

    def set_antenna(self, name: str) -> None:
        self.block.set_antenna(0, name)

    @staticmethod
    def _range(offered: Any) -> Range:
        return Range(offered.minimum(), offered.maximum())


DRIVERS: dict[str, type[Channel]] = {"uhd": UhdChannel, "soapy": SoapyChannel}
