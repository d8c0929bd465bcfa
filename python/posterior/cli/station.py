# SPDX-License-Identifier: GPL-3.0-or-later

"""One end of a link between two processes: its options, and its ways in and out."""

import argparse
import re
import time
from types import ModuleType
from typing import Optional

from gnuradio import gr

from .. import burst_demodulator, burst_modulator
from . import devices, options, radio
from .errors import Failure, UsageError

# Feedback takes two symbols for each forward one, so it runs at twice their rate.
FORWARD_SPS, FEEDBACK_SPS = 4, 2
#: In forward symbol rates: half the width of each signal, and room for offsets.
LEAST_SPACING = 2.5

SAMPLES_ADDRESS = "tcp://127.0.0.1:5761"
FEEDBACK_ADDRESS = "tcp://127.0.0.1:5762"

#: ZeroMQ connects within this time, and a last frame leaves the buffers.
SETTLING_SECONDS = 0.3

RADIO_OPTIONS = (
    "frequency", "feedback_frequency", "tx_gain", "rx_gain", "tx_antenna", "rx_antenna"
)


def endpoint(text: str) -> str:
    """An argparse type. ZeroMQ would wrap a port past 65535 round to another one."""
    tcp = re.fullmatch(r"tcp://\S+:([0-9]{1,5})", text)
    if text.isprintable() and (
        0 < int(tcp[1]) < 65536 if tcp else re.fullmatch("ipc://.+", text)
    ):
        return text
    raise argparse.ArgumentTypeError(
        "must be tcp://HOST:PORT, with a port from 1 to 65535, or ipc://PATH, "
        f"not {text!r}"
    )


def add_arguments(parser: argparse.ArgumentParser) -> None:
    options.add_code(parser)
    parser.set_defaults(planner=radio.PLANNER)

    link = parser.add_argument_group("the link")
    link.add_argument(
        "--timeout",
        type=options.real(1, 86400),
        default=radio.TIMEOUT,
        metavar="S",
        help="seconds of silence until the link is dead, 1 to 86400 (default: 10)",
    )
    link.add_argument(
        "--address",
        type=options.integer(0, 65535),
        default=0,
        metavar="N",
        help="tells links on one channel apart, 0 to 65535 (default: %(default)s)",
    )
    link.add_argument(
        "--samples",
        type=endpoint,
        metavar="ENDPOINT",
        help="without a device: the sender's ZeroMQ endpoint for samples (default: "
        f"{SAMPLES_ADDRESS})",
    )
    link.add_argument(
        "--feedback",
        type=endpoint,
        metavar="ENDPOINT",
        help="without a feedback frequency: the receiver's ZeroMQ endpoint for feedback "
        f"(default: {FEEDBACK_ADDRESS})",
    )

    air = parser.add_argument_group("the radio")
    air.add_argument(
        "--device",
        type=devices.parse,
        help="uhd:ARGUMENTS or soapy:ARGUMENTS, such as uhd:serial=1234",
    )
    for flag, way in (("--frequency", "forward"), ("--feedback-frequency", "feedback")):
        air.add_argument(
            flag,
            type=options.real(1e5, 1e11),
            metavar="HZ",
            help=f"carrier of the {way} direction",
        )
    air.add_argument(
        "--symbol-rate",
        type=options.real(1e4, 1e7),
        default=250e3,
        metavar="RATE",
        help="forward symbols a second, 1e4 to 1e7; the device runs at four times this "
        "(default: 250e3)",
    )
    for prefix, way in (("tx", "transmit"), ("rx", "receive")):
        air.add_argument(
            f"--{prefix}-gain",
            type=options.real(-100, 100),
            metavar="DB",
            help=f"{way} gain (default: 0)",
        )
        air.add_argument(
            f"--{prefix}-antenna",
            metavar="NAME",
            help=f"{way} port (default: the device's)",
        )
    options.add_json(parser)


def check(arguments: argparse.Namespace) -> None:
    """Raise UsageError unless the options name one path for each direction."""
    if arguments.device is None:
        options.refuse(arguments, RADIO_OPTIONS, "needs --device")
        samples = arguments.samples or SAMPLES_ADDRESS
        if samples == (arguments.feedback or FEEDBACK_ADDRESS):
            raise UsageError(f"--samples and --feedback cannot both be '{samples}'")
        return
    if arguments.frequency is None:
        raise UsageError("--device needs --frequency")
    options.refuse(arguments, ["samples"], "does not go with --device")
    if arguments.feedback_frequency is not None:
        options.refuse(arguments, ["feedback"], "does not go with --feedback-frequency")
        least = LEAST_SPACING * arguments.symbol_rate
        if abs(arguments.frequency - arguments.feedback_frequency) < least:
            raise UsageError(
                f"--frequency and --feedback-frequency must be {least:.10g} Hz apart"
            )


class Station:
    """A flowgraph, to which each method adds one direction and returns its near end."""

    def __init__(self, arguments: argparse.Namespace) -> None:
        self.graph = gr.top_block("station")
        self._arguments = arguments

    def forward_sink(self) -> burst_modulator:
        return self._modulator(FORWARD_SPS, self._arguments.frequency)

    def forward_source(self) -> burst_demodulator:
        return self._demodulator(FORWARD_SPS, self._arguments.frequency)

    def feedback_sink(self) -> gr.basic_block:
        """Return a block that takes `pdus`. Keep it for as long as the graph runs."""
        if self._arguments.feedback_frequency is not None:
            return self._modulator(FEEDBACK_SPS, self._arguments.feedback_frequency)
        return _sockets().PacketSink(self._arguments.feedback or FEEDBACK_ADDRESS)

    def feedback_source(self) -> gr.basic_block:
        """Return a block that gives `pdus`. Keep it for as long as the graph runs."""
        if self._arguments.feedback_frequency is not None:
            return self._demodulator(FEEDBACK_SPS, self._arguments.feedback_frequency)
        return _sockets().PacketSource(self._arguments.feedback or FEEDBACK_ADDRESS)

    def _modulator(self, sps: int, frequency: Optional[float]) -> burst_modulator:
        given = self._arguments
        if frequency is None:
            sink = _sockets().sample_sink(given.samples or SAMPLES_ADDRESS)
        else:
            tuning = self._tuning(frequency, given.tx_gain, given.tx_antenna)
            sink = devices.open_block(given.device, tuning, transmit=True)
        modulator = burst_modulator(sps)
        radio.silence(modulator)
        self.graph.connect(modulator, sink)
        return modulator

    def _demodulator(self, sps: int, frequency: Optional[float]) -> burst_demodulator:
        given = self._arguments
        if frequency is None:
            source = _sockets().sample_source(given.samples or SAMPLES_ADDRESS)
        else:
            tuning = self._tuning(frequency, given.rx_gain, given.rx_antenna)
            source = devices.open_block(given.device, tuning, transmit=False)
        demodulator = burst_demodulator(sps)
        radio.silence(demodulator)
        self.graph.connect(source, demodulator)
        return demodulator

    def _tuning(
        self, frequency: float, gain: Optional[float], antenna: Optional[str]
    ) -> devices.Tuning:
        sample_rate = FORWARD_SPS * self._arguments.symbol_rate
        return devices.Tuning(sample_rate, frequency, gain or 0.0, antenna)


def settle() -> None:
    time.sleep(SETTLING_SECONDS)


def _sockets() -> ModuleType:
    """Import ZeroMQ only for the commands that use it."""
    try:
        from . import sockets
    except ImportError as error:
        raise Failure(f"ZeroMQ needs gr-zeromq and python3-zmq: {error}") from error
    return sockets
