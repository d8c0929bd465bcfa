# SPDX-License-Identifier: GPL-3.0-or-later

"""The options of `send` and `receive` that set up a radio."""

import argparse
import math

from . import devices, options, values
from .errors import UsageError
from .transceiver import SAMPLES_PER_SYMBOL

#: In forward symbol rates: half the width of each signal, and room for offsets.
LEAST_SPACING = 2.5

NEED_A_DEVICE = (
    "frequency", "feedback_frequency", "half_duplex", "turnaround", "ppm",
    "tx_gain", "rx_gain", "tx_antenna", "rx_antenna",
    "sample_rate", "lo_offset", "bandwidth", "flush",
)


def add_arguments(parser: argparse.ArgumentParser) -> None:
    air = parser.add_argument_group("the radio")
    air.add_argument(
        "--device",
        type=devices.parse,
        help="uhd:ARGUMENTS or soapy:ARGUMENTS, such as uhd:serial=1234",
    )
    for flag, way in (("--frequency", "forward"), ("--feedback-frequency", "feedback")):
        air.add_argument(
            flag,
            type=values.real(1e5, 1e11, values.HERTZ),
            metavar="HZ",
            help=f"carrier of the {way} direction",
        )
    air.add_argument(
        "--half-duplex",
        action="store_true",
        default=None,
        help="send the feedback on --frequency too, and take turns; an equal "
        "--feedback-frequency means the same",
    )
    air.add_argument(
        "--turnaround",
        type=values.real(0, 1000, values.MILLISECONDS),
        metavar="MS",
        help="on one frequency: how long a radio is deaf after it has sent, 0 to 1000 "
        "(default: 5)",
    )
    air.add_argument(
        "--symbol-rate",
        type=values.real(1e4, 1e7, values.SYMBOL_RATE),
        default=250e3,
        metavar="RATE",
        help="forward symbols a second, 1e4 to 1e7 (default: 250e3)",
    )
    for prefix, way in (("tx", "transmit"), ("rx", "receive")):
        air.add_argument(
            f"--{prefix}-gain",
            type=values.real(-100, 100, values.DECIBELS),
            metavar="DB",
            help=f"{way} gain (default: about the middle of the device's range)",
        )
        air.add_argument(
            f"--{prefix}-antenna",
            metavar="NAME",
            help=f"{way} port (default: the device's)",
        )
    air.add_argument(
        "--ppm",
        type=values.real(-1000, 1000, values.PPM),
        help="how fast this radio's crystal runs, -1000 to 1000; corrects both carriers "
        "(default: 0)",
    )
    air.add_argument(
        "--sample-rate",
        type=values.real(4e4, 1.28e9, values.SAMPLE_RATE),
        metavar="RATE",
        help="4, 8, 12 and so on up to 128 times the symbol rate (default: the lowest "
        "that suits the device)",
    )
    air.add_argument(
        "--lo-offset",
        type=values.real(-1e8, 1e8, values.HERTZ),
        metavar="HZ",
        help="from each carrier to its local oscillator (default: up to four symbol "
        "rates)",
    )
    air.add_argument(
        "--bandwidth",
        type=values.real(1e3, 1e9, values.HERTZ),
        metavar="HZ",
        help="least width of the analog filters (default: what the signal and the LO "
        "offset need)",
    )
    air.add_argument(
        "--flush",
        type=values.integer(0, 2**24, values.SAMPLES),
        metavar="SAMPLES",
        help="zeros after a frame, for a driver that holds samples back (default: 0, or "
        "what a HackRF needs)",
    )


def is_half_duplex(arguments: argparse.Namespace) -> bool:
    one = arguments.half_duplex or arguments.feedback_frequency == arguments.frequency
    return arguments.device is not None and bool(one)


def check(arguments: argparse.Namespace, sends: bool) -> None:
    """Raise UsageError unless the options and the device can serve this end."""
    if arguments.frequency is None:
        raise UsageError("--device needs --frequency")
    options.refuse(arguments, ["samples"], "does not go with --device")
    _check_feedback(arguments)
    _check_model(arguments, sends)
    if arguments.sample_rate:
        sps = arguments.sample_rate / arguments.symbol_rate
        if not any(math.isclose(sps, allowed) for allowed in SAMPLES_PER_SYMBOL):
            raise UsageError(
                "--sample-rate must be 4, 8, 12 and so on up to 128 times --symbol-rate, "
                f"not {sps:.10g} times"
            )


def _check_feedback(arguments: argparse.Namespace) -> None:
    if is_half_duplex(arguments):
        options.refuse(arguments, ["feedback"], "does not go with half duplex")
        if arguments.feedback_frequency not in (None, arguments.frequency):
            raise UsageError("--half-duplex cannot have another --feedback-frequency")
        return
    options.refuse(arguments, ["turnaround"], "needs --half-duplex")
    if arguments.feedback_frequency is not None:
        options.refuse(arguments, ["feedback"], "does not go with --feedback-frequency")
        least = LEAST_SPACING * arguments.symbol_rate
        if abs(arguments.frequency - arguments.feedback_frequency) < least:
            raise UsageError(
                f"--frequency and --feedback-frequency must be {least:.10g} Hz apart, "
                "or equal"
            )


def _check_model(arguments: argparse.Namespace, sends: bool) -> None:
    model, half_duplex = arguments.device.model, is_half_duplex(arguments)
    feedback_on_air = half_duplex or arguments.feedback_frequency is not None
    if not model.transmits and (sends or feedback_on_air):
        raise UsageError(
            f"the {model.name} cannot transmit; it can receive, with --feedback over a "
            "network"
        )
    if not model.full_duplex and feedback_on_air and not half_duplex:
        raise UsageError(
            f"the {model.name} cannot receive while it transmits; use --half-duplex, or "
            "--feedback over a network"
        )
    if half_duplex and model.turnaround_ms and arguments.turnaround is None:
        raise UsageError(
            f"the {model.name} is slow to turn round; give both ends --turnaround "
            f"{model.turnaround_ms:g}"
        )
