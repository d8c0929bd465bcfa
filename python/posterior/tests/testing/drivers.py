# SPDX-License-Identifier: GPL-3.0-or-later

"""Stand-ins for gr-uhd and gr-soapy. They round, clip, ignore and throw as those do."""

import sys
import types
from contextlib import ExitStack, contextmanager
from typing import NamedTuple
from unittest import mock

import gnuradio

from .radio_streams import Sink, Source


def clip(value, bounds):
    return min(max(value, bounds[0]), bounds[1])


def within(value, *ranges):
    return any(low <= value <= high for low, high in ranges)


class TuneRequest(NamedTuple):
    target: float
    lo_offset: float


class UhdRange:
    def __init__(self, bounds):
        self.bounds = bounds

    def start(self):
        return self.bounds[0]

    def stop(self):
        return self.bounds[1]


class UhdControls:
    def set_samp_rate(self, rate):
        clock, rate = self.radio.master_clock, clip(rate, *self.tuner.profile.rates)
        self.tuner.rate = clock / max(1, round(clock / rate)) if clock else rate

    def get_samp_rate(self):
        return self.tuner.rate

    def get_clock_rate(self, mboard=0):
        clock = self.tuner.rate
        while 2 * clock <= 61.44e6:
            clock *= 2
        return self.radio.master_clock or clock

    def set_center_freq(self, freq, chan=0):
        target, offset = freq if isinstance(freq, TuneRequest) else (freq, 0)
        lo = self.tuner.lo = clip(target + offset, self.tuner.profile.frequencies)
        reach = self.get_clock_rate() / 2
        self.tuner.centre = clip(target, (lo - reach, lo + reach))

    def get_center_freq(self, chan=0):
        return self.tuner.centre

    def get_bandwidth_range(self, chan=0):
        return UhdRange(*self.tuner.profile.bandwidths)

    def set_bandwidth(self, bandwidth, chan=0):
        self.tuner.bandwidth = clip(bandwidth, *self.tuner.profile.bandwidths)

    def get_bandwidth(self, chan=0):
        return self.tuner.bandwidth

    def get_gain_range(self, chan=0):
        return UhdRange(self.tuner.gains)

    def set_gain(self, gain, chan=0):
        self.tuner.gain = clip(gain, self.tuner.gains)

    def get_gain(self, chan=0):
        return self.tuner.gain

    def set_antenna(self, ant, chan=0):
        if ant not in self.tuner.antennas:
            raise RuntimeError(f"ValueError: no antenna is called\n{ant}")
        self.tuner.antenna = ant


class SoapyRange:
    def __init__(self, bounds):
        self.bounds = bounds

    def minimum(self):
        return self.bounds[0]

    def maximum(self):
        return self.bounds[1]


class SoapyControls:
    def get_sample_rate_range(self, channel):
        return list(map(SoapyRange, self.tuner.profile.rates))

    def set_sample_rate(self, channel, sample_rate):
        if not within(sample_rate, *self.tuner.profile.rates):
            raise ValueError(f"{self.role}: Unsupported sample rate ({sample_rate:f}).")
        if sample_rate >= self.tuner.profile.least_working_rate:
            self.tuner.rate = sample_rate

    def get_sample_rate(self, channel):
        return self.tuner.rate

    def set_frequency(self, channel, freq):
        if within(freq, self.tuner.profile.frequencies):
            self.tuner.lo = self.tuner.centre = float(int(freq))

    def get_frequency(self, channel):
        return self.tuner.lo

    def get_bandwidth_range(self, channel):
        return list(map(SoapyRange, self.tuner.profile.bandwidths))

    def set_bandwidth(self, channel, bandwidth):
        offered = self.tuner.profile.bandwidths
        below = [min(high, bandwidth) for low, high in offered if low <= bandwidth]
        self.tuner.bandwidth = max(below, default=offered[0][0])

    def get_bandwidth(self, channel):
        return self.tuner.bandwidth

    def has_gain_mode(self, channel):
        return self.tuner.profile.starts_with_agc and not self.tuner.transmit

    def set_gain_mode(self, channel, automatic):
        self.tuner.agc = automatic

    def get_gain_range(self, channel):
        return SoapyRange(self.tuner.gains)

    def set_gain(self, channel, gain):
        ignored = self.tuner.agc or self.step("set_gain") == "ignored"
        if within(gain, self.tuner.gains) and not ignored:
            self.tuner.gain = int(gain)

    def get_gain(self, channel):
        return self.tuner.gain

    def set_antenna(self, channel, name):
        if name not in self.tuner.antennas:
            raise ValueError(f"{self.role}: Antenna {name} is not supported.")
        self.tuner.antenna = name


class UsrpSink(UhdControls, Sink):
    def __init__(self, air, device_addr, stream_args, tsb_tag_name=""):
        assert stream_args == ("fc32", [0])
        super().__init__(air, find(air, "uhd", device_addr), tsb_tag_name)


class UsrpSource(UhdControls, Source):
    def __init__(self, air, device_addr, stream_args):
        assert stream_args == ("fc32", [0])
        super().__init__(air, find(air, "uhd", device_addr))


class SoapySink(SoapyControls, Sink):
    def __init__(self, air, device, type, nchan, dev_args, stream_args, tune, other):
        assert (type, nchan, len(tune), len(other)) == ("fc32", 1, 1, 1)
        radio = find(air, "soapy", device)
        if not radio.profile.tx_gains:
            raise ValueError("sink: Unsupported number of channels.")
        super().__init__(air, radio, None)

    def set_length_tag_name(self, length_tag_name):
        self.length_tag = length_tag_name


class SoapySource(SoapyControls, Source):
    def __init__(self, air, device, type, nchan, dev_args, stream_args, tune, other):
        assert (type, nchan, len(tune), len(other)) == ("fc32", 1, 1, 1)
        super().__init__(air, find(air, "soapy", device))


def find(air, driver, arguments):
    radio = air.radios.get(arguments)
    if not radio or radio.profile.driver != driver:
        raise RuntimeError(f"LookupError: No devices found for ----->\n  {arguments}")
    return radio


@contextmanager
def in_place_of_the_drivers(air):
    uhd = types.SimpleNamespace(
        stream_args=lambda cpu_format, channels: (cpu_format, channels),
        tune_request=TuneRequest,
        usrp_sink=lambda *arguments: UsrpSink(air, *arguments),
        usrp_source=lambda *arguments: UsrpSource(air, *arguments),
    )
    soapy = types.SimpleNamespace(
        sink=lambda *arguments: SoapySink(air, *arguments),
        source=lambda *arguments: SoapySource(air, *arguments),
    )
    with ExitStack() as patches:
        for name, module in (("uhd", uhd), ("soapy", soapy)):
            assert f"gnuradio.{name}" not in sys.modules, "the real driver is loaded"
            sys.modules[f"gnuradio.{name}"] = module
            patches.callback(sys.modules.pop, f"gnuradio.{name}")
            patches.enter_context(mock.patch.object(gnuradio, name, module, create=True))
        yield air
