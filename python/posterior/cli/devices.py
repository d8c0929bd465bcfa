# SPDX-License-Identifier: GPL-3.0-or-later

"""The device that the user named, and what its driver cannot be asked about it."""

import argparse
import re
from typing import NamedTuple, Optional

from .drivers import DRIVERS


class Model(NamedTuple):
    name: str = "radio"
    transmits: bool = True
    full_duplex: bool = True
    least_good_rate: float = 0
    #: Samples that the driver holds back, and that it discards when it turns to receive.
    held_back: int = 0
    discarded: int = 0
    turnaround_ms: float = 0
    #: Where the middle of the range is a poor start.
    tx_gain: Optional[float] = None
    rx_gain: Optional[float] = None


HACKRF_BUFFER = 131072

#: By SoapySDR's name for the driver.
MODELS = {
    "rtlsdr": Model("RTL-SDR", transmits=False),
    "hackrf": Model(
        "HackRF",
        full_duplex=False,
        least_good_rate=8e6,
        held_back=HACKRF_BUFFER,
        discarded=4 * HACKRF_BUFFER + 16384,  # on their way over USB, and in the device
        turnaround_ms=150,  # a buffer, and a read that may first have to time out
        tx_gain=23,  # both leave the RF amplifier off
        rx_gain=40,
    ),
    # Lower rates need a filter that only some builds of the driver load.
    "plutosdr": Model("Pluto", least_good_rate=25e6 / 12),
}


class Device(NamedTuple):
    driver: str
    arguments: str

    def __str__(self) -> str:
        return f"{self.driver}:{self.arguments}"

    @property
    def model(self) -> Model:
        """From the arguments, for gr-soapy does not tell Python which driver it took."""
        names = re.findall(r"(?:^|[,:])\s*driver\s*=\s*(\w+)", self.arguments)
        known = (MODELS[name] for name in names if name in MODELS)
        return next(known, Model()) if self.driver == "soapy" else Model()


def parse(text: str) -> Device:
    """An argparse type. Empty arguments would mean whichever radio answers first."""
    driver, _, arguments = text.partition(":")
    driver = driver.lower()
    if driver not in DRIVERS or not arguments.strip(" ,") or not text.isprintable():
        raise argparse.ArgumentTypeError(
            f"must be like uhd:serial=1234 or soapy:driver=lime, not {text!r}"
        )
    return Device(driver, arguments)
