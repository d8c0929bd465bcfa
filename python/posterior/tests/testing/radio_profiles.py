# SPDX-License-Identifier: GPL-3.0-or-later

"""The radios that the stand-ins imitate.

Ranges and buffers follow the drivers' source. Powers, noise and leakage are plausible
values, and were not measured.
"""

from typing import NamedTuple, Optional


class Profile(NamedTuple):
    driver: str
    rates: list  # each range is a pair
    frequencies: tuple
    bandwidths: list
    first_bandwidth: float
    rx_gains: tuple
    tx_gains: Optional[tuple]
    rx_antennas: tuple
    tx_antennas: tuple
    most_dbm: float  # sent at full scale and full gain
    full_scale_dbm: float  # at the input, with no gain
    noise_figure: float
    bits: int
    least_working_rate: float = 0  # a lower one is offered, and ignored
    least_clean_rate: float = 0  # below it, noise aliases
    starts_with_agc: bool = False
    full_duplex: bool = True
    whole_buffer: int = 0  # it ignores a burst's end, and sends only such buffers
    buffers_under_way: int = 0  # lost when it turns to receive
    deaf_seconds: float = 0.002  # after it has sent


def each(values):
    return [(value * 1e6, value * 1e6) for value in values]


B200 = Profile(
    "uhd",
    rates=[(62.5e3, 61.44e6)],
    frequencies=(70e6, 6e9),
    bandwidths=[(200e3, 56e6)],
    first_bandwidth=56e6,
    rx_gains=(0, 76),
    tx_gains=(0, 89.75),
    rx_antennas=("TX/RX", "RX2"),
    tx_antennas=("TX/RX",),
    most_dbm=10,
    full_scale_dbm=0,
    noise_figure=8,
    bits=13,
)

RTL_SDR = Profile(
    "soapy",
    rates=[(225001, 300e3), (900001, 3.2e6)],
    frequencies=(24e6, 1764e6),
    bandwidths=[(0, 8e6)],
    first_bandwidth=6e6,
    rx_gains=(0, 49.6),
    tx_gains=None,
    rx_antennas=("RX",),
    tx_antennas=(),
    most_dbm=0,
    full_scale_dbm=-15,
    noise_figure=7,
    bits=8,
)

HACKRF = Profile(
    "soapy",
    rates=each(range(1, 21)),
    frequencies=(1e6, 7250e6),
    bandwidths=each((1.75, 2.5, 3.5, 5, 5.5, 6, 7, 8, 9, 10, 12, 14, 15, 20, 24, 28)),
    first_bandwidth=7e6,
    rx_gains=(0, 116),
    tx_gains=(0, 61),
    rx_antennas=("TX/RX",),
    tx_antennas=("TX/RX",),
    most_dbm=10,
    full_scale_dbm=-5,
    noise_figure=10,
    bits=8,
    least_clean_rate=8e6,
    full_duplex=False,
    whole_buffer=131072,
    buffers_under_way=4,
    deaf_seconds=0.1,
)

PLUTO = Profile(
    "soapy",
    rates=[(25e6 / 96, 61.44e6)],
    frequencies=(70e6, 6e9),
    bandwidths=each((0.2, *range(1, 11))),
    first_bandwidth=18e6,
    rx_gains=(0, 73),
    tx_gains=(0, 89),
    rx_antennas=("A_BALANCED",),
    tx_antennas=("A",),
    most_dbm=7,
    full_scale_dbm=0,
    noise_figure=5,
    bits=12,
    least_working_rate=25e6 / 12,
    starts_with_agc=True,
)
