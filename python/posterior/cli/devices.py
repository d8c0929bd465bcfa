# SPDX-License-Identifier: GPL-3.0-or-later

"""Opens the UHD or SoapySDR device that the user named. This never looks for one."""

import argparse
import importlib
from typing import Any, NamedTuple, Optional

from gnuradio import gr

from .errors import Failure

LENGTH_TAG = "packet_len"

#: The demodulator stands 100 ppm, and the two crystals need their share.
RATE_TOLERANCE = 20e-6
#: Of the sample rate. Drivers silently move a frequency into the range that they have.
FREQUENCY_TOLERANCE = 1e-3


class Device(NamedTuple):
    driver: str
    arguments: str

    def __str__(self) -> str:
        return f"{self.driver}:{self.arguments}"


class Tuning(NamedTuple):
    sample_rate: float
    frequency: float
    gain: float
    antenna: Optional[str]


def parse(text: str) -> Device:
    """An argparse type. Empty arguments would mean whichever radio answers first."""
    driver, _, arguments = text.partition(":")
    if driver not in DRIVERS or not arguments.strip(" ,"):
        raise argparse.ArgumentTypeError(
            f"must be like uhd:serial=1234 or soapy:driver=lime, not {text!r}"
        )
    return Device(driver, arguments)


def open_block(device: Device, tuning: Tuning, transmit: bool) -> gr.basic_block:
    """Return a tuned sink or source of samples, or raise Failure."""
    try:
        module = importlib.import_module(f"gnuradio.{device.driver}")
    except ImportError as error:
        raise Failure(f"this GNU Radio has no gr-{device.driver}: {error}") from error
    try:
        opener = DRIVERS[device.driver]
        block, rate, frequency = opener(module, device.arguments, tuning, transmit)
    except (RuntimeError, ValueError, LookupError) as error:
        cause = " ".join(str(error).split())
        raise Failure(f"cannot use {device}: {cause}") from error
    if abs(rate / tuning.sample_rate - 1) > RATE_TOLERANCE:
        raise Failure(
            f"{device} offers {rate:.10g} samples/s for {tuning.sample_rate:.10g}; "
            "choose another --symbol-rate"
        )
    if abs(frequency - tuning.frequency) > FREQUENCY_TOLERANCE * rate:
        raise Failure(
            f"{device} cannot tune to {tuning.frequency:.10g} Hz; "
            f"it offers {frequency:.10g}"
        )
    return block


Opened = tuple[gr.basic_block, float, float]  # with the rate and frequency that it took


def _open_uhd(uhd: Any, arguments: str, tuning: Tuning, transmit: bool) -> Opened:
    stream = uhd.stream_args(cpu_format="fc32", channels=[0])
    if transmit:
        block = uhd.usrp_sink(arguments, stream, LENGTH_TAG)
    else:
        block = uhd.usrp_source(arguments, stream)
    block.set_samp_rate(tuning.sample_rate)
    block.set_center_freq(tuning.frequency, 0)
    block.set_gain(tuning.gain, 0)
    if tuning.antenna:
        block.set_antenna(tuning.antenna, 0)
    return block, block.get_samp_rate(), block.get_center_freq(0)


def _open_soapy(soapy: Any, arguments: str, tuning: Tuning, transmit: bool) -> Opened:
    make = soapy.sink if transmit else soapy.source
    block = make(arguments, "fc32", 1, "", "", [""], [""])
    if transmit:
        block.set_length_tag_name(LENGTH_TAG)
    block.set_sample_rate(0, tuning.sample_rate)
    block.set_frequency(0, tuning.frequency)
    block.set_gain(0, tuning.gain)
    if tuning.antenna:
        block.set_antenna(0, tuning.antenna)
    return block, block.get_sample_rate(0), block.get_frequency(0)


DRIVERS = {"uhd": _open_uhd, "soapy": _open_soapy}
