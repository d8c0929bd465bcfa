# SPDX-License-Identifier: GPL-3.0-or-later

"""One end of a link between two processes: its options, and its ways in and out."""

import argparse
import re
import time
from types import ModuleType
from typing import Any, Optional

from gnuradio import gr

from .. import code, radio_receiver, radio_sender
from . import devices, options, radio
from .errors import Failure, UsageError

SPS = 4
#: In forward symbol rates: half the width of each signal, and room for offsets.
LEAST_SPACING = 2.5

SAMPLES_ADDRESS = "tcp://127.0.0.1:5761"
FEEDBACK_ADDRESS = "tcp://127.0.0.1:5762"

#: ZeroMQ connects within this time, and a last frame leaves the buffers.
SETTLING_SECONDS = 0.3

RADIO_OPTIONS = (
    "frequency", "feedback_frequency", "half_duplex", "turnaround",
    "tx_gain", "rx_gain", "tx_antenna", "rx_antenna",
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
        "--half-duplex",
        action="store_true",
        default=None,
        help="send the feedback on --frequency too, and take turns; an equal "
        "--feedback-frequency means the same",
    )
    air.add_argument(
        "--turnaround",
        type=options.real(0, 1000),
        metavar="MS",
        help="on one frequency: how long a radio is deaf after it has sent, 0 to 1000 "
        "(default: 5)",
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


def is_half_duplex(arguments: argparse.Namespace) -> bool:
    one = arguments.half_duplex or arguments.feedback_frequency == arguments.frequency
    return arguments.device is not None and bool(one)


class StationGraph:
    """A flowgraph of one station and its radios or sockets. Keep it while that runs."""

    def __init__(self, the_code: code, arguments: argparse.Namespace) -> None:
        self.graph = gr.top_block("station")
        self._arguments = arguments
        self._sample_rate = SPS * arguments.symbol_rate
        half_duplex = is_half_duplex(arguments)
        self._feedback_frequency: Optional[float] = (
            arguments.frequency if half_duplex else arguments.feedback_frequency
        )
        self._feedback_on_air = self._feedback_frequency is not None
        self._settings: dict[str, Any] = {
            "code": the_code,
            "samp_rate": self._sample_rate,
            "sps": SPS,
            "feedback": "samples" if self._feedback_on_air else "pdus",
            "address": arguments.address,
            "timeout": arguments.timeout,
            "half_duplex": half_duplex,
        }
        if arguments.turnaround is not None:
            self._settings["turnaround"] = arguments.turnaround / 1000

    def send_from(self, source: gr.basic_block) -> radio_sender:
        given, sender = self._arguments, radio_sender(**self._settings)
        radio.silence(sender)
        if self._feedback_on_air:
            self.graph.connect(self._sample_source(self._feedback_frequency), sender)
        else:
            self._socket = _sockets().PacketSource(given.feedback or FEEDBACK_ADDRESS)
            self.graph.msg_connect(self._socket, "pdus", sender, "feedback")
        self.graph.connect(sender, self._sample_sink(given.frequency))
        self.graph.connect(source, (sender, 1))
        return sender

    def receive_into(self, sink: gr.basic_block) -> radio_receiver:
        given, receiver = self._arguments, radio_receiver(**self._settings)
        radio.silence(receiver)
        if self._feedback_on_air:
            self.graph.connect(receiver, self._sample_sink(self._feedback_frequency))
        else:
            self._socket = _sockets().PacketSink(given.feedback or FEEDBACK_ADDRESS)
            self.graph.msg_connect(receiver, "feedback", self._socket, "pdus")
        self.graph.connect(self._sample_source(given.frequency), receiver)
        self.graph.connect((receiver, 1), sink)
        return receiver

    def _sample_sink(self, frequency: Optional[float]) -> gr.basic_block:
        given = self._arguments
        if frequency is None:
            return _sockets().sample_sink(given.samples or SAMPLES_ADDRESS)
        tuning = self._tuning(frequency, given.tx_gain, given.tx_antenna)
        return devices.open_block(given.device, tuning, transmit=True)

    def _sample_source(self, frequency: Optional[float]) -> gr.basic_block:
        given = self._arguments
        if frequency is None:
            return _sockets().sample_source(given.samples or SAMPLES_ADDRESS)
        tuning = self._tuning(frequency, given.rx_gain, given.rx_antenna)
        return devices.open_block(given.device, tuning, transmit=False)

    def _tuning(
        self, frequency: float, gain: Optional[float], antenna: Optional[str]
    ) -> devices.Tuning:
        return devices.Tuning(self._sample_rate, frequency, gain or 0.0, antenna)


def settle() -> None:
    time.sleep(SETTLING_SECONDS)


def _sockets() -> ModuleType:
    """Import ZeroMQ only for the commands that use it."""
    try:
        from . import sockets
    except ImportError as error:
        raise Failure(f"ZeroMQ needs gr-zeromq and python3-zmq: {error}") from error
    return sockets
