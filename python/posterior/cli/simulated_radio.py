# SPDX-License-Identifier: GPL-3.0-or-later

"""Both directions of a radio link, through the modem and GNU Radio's channel model.

Samples flow only while a frame is sent, and as fast as the machine computes them. So
nothing overflows, and a busy machine takes longer but gets the same rate.
"""

import argparse
import cmath
import math
import random
from typing import Any, Callable, Optional

from gnuradio import gr

from .. import code, radio_receiver, radio_sender
from .._bpsk import crossover_at, hard_capacity, rayleigh_mean, soft_capacity
from .._families import REQUEST
from . import options, radio, values
from .simulated_path import SPS, Delay, Impairments, make_path

#: The symbol rate of feedback over the forward one, on the radios that this stands for.
FEEDBACK_SPEED = 2
ECHO_OPTIONS = ("echo_delay", "echo_phase")
OPTIONS = (
    *("feedback_esn0", "cfo", "ppm", "delay", "loss"),
    *("doppler", "feedback_doppler", "echo", *ECHO_OPTIONS),
)

#: The modem's limits, in dB. Far enough below one, hardly a frame in 10 s gets through.
LEAST_ESN0, HOPELESS_ESN0 = -4, -8
LEAST_FEEDBACK_ESN0 = {1: 4, 2: 6.5, 3: 8.5}  # by soft bits
HOPELESS_FEEDBACK_ESN0 = -4

WEAK_RETURN_ADVICE = "; --planner request asks the least of a weak return link"


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Add the options. One that is not given is None."""
    group = parser.add_argument_group("with --channel radio")
    group.add_argument(
        "--feedback-esn0",
        type=values.real(-20, 70, values.DECIBELS),
        metavar="DB",
        help="Es/N0 of the feedback, -20 to 70; packets get lost below 4, or 6.5 and "
        "8.5 with 2 and 3 soft bits (default: 10 more than --esn0, and with soft bits no "
        "less than that limit)",
    )
    group.add_argument(
        "--cfo",
        type=values.real(-0.25, 0.25, values.FRACTION),
        metavar="FRACTION",
        help="carrier offset over the symbol rate, -0.25 to 0.25 (default: 0)",
    )
    group.add_argument(
        "--ppm",
        type=values.real(-100, 100, values.PPM),
        help="offset of the sample clock, -100 to 100 (default: 20)",
    )
    group.add_argument(
        "--delay",
        type=values.real(0, 5000, values.MILLISECONDS),
        metavar="MS",
        help="added to the round trip, 0 to 5000 (default: 0)",
    )
    group.add_argument(
        "--loss",
        type=values.real(0, 1, values.FRACTION),
        metavar="P",
        help="probability that a frame is lost, in each direction (default: 0)",
    )
    group.add_argument(
        "--doppler",
        type=values.real(0, 0.01, values.FRACTION),
        metavar="FRACTION",
        help="Rayleigh fading of the forward signal, with this Doppler frequency over "
        "the symbol rate, 0 to 0.01; --esn0 is then the mean (default: 0, no fading)",
    )
    group.add_argument(
        "--feedback-doppler",
        type=values.real(0, 0.01, values.FRACTION),
        metavar="FRACTION",
        help="the same for the feedback, over the forward symbol rate (default: 0)",
    )
    group.add_argument(
        "--echo",
        type=values.real(0, 0.95, values.FRACTION),
        metavar="AMPLITUDE",
        help="an echo in each direction, relative to the direct path, 0 to 0.95; Es/N0 "
        "counts both paths (default: 0)",
    )
    group.add_argument(
        "--echo-delay",
        type=values.real(0, 5, values.SYMBOLS),
        metavar="SYMBOLS",
        help="how late the echo is, in forward symbols, 0 to 5 (default: 1)",
    )
    group.add_argument(
        "--echo-phase",
        type=values.real(-360, 360, values.DEGREES),
        metavar="DEGREES",
        help="the echo's phase, -360 to 360 (default: 0)",
    )


class SimulatedRadio:
    """Joins the two ends of a link. It must outlive the run of the flowgraph."""

    def __init__(
        self, the_code: code, esn0: float, arguments: argparse.Namespace
    ) -> None:
        def given(name: str, default: float) -> float:
            value = getattr(arguments, name)
            return default if value is None else float(value)

        if arguments.echo is None:
            options.refuse(arguments, ECHO_OPTIONS, "needs --echo")
        self._code = the_code
        self._least_feedback_esn0 = LEAST_FEEDBACK_ESN0[the_code.soft_bits]
        usual = esn0 + 10
        if the_code.soft_bits > 1:
            usual = max(usual, self._least_feedback_esn0)
        self._forward = forward = Impairments(
            esn0=esn0,
            cfo=given("cfo", 0),
            ppm=given("ppm", 20),
            doppler=given("doppler", 0),
            echo=cmath.rect(given("echo", 0), math.radians(given("echo_phase", 0))),
            echo_delay=given("echo_delay", 1),
            loss=given("loss", 0),
        )
        # The station whose oscillator is fast hears the other one as slow.
        self._back = forward._replace(
            esn0=given("feedback_esn0", usual),
            cfo=-forward.cfo,
            ppm=-forward.ppm,
            doppler=given("feedback_doppler", 0) / FEEDBACK_SPEED,
            echo_delay=forward.echo_delay * FEEDBACK_SPEED,
        )
        self._delay = given("delay", 0) / 1000
        self._random = random.Random(arguments.seed)

    def timeout(self) -> float:
        """Return the seconds after which the link is dead: few, if it cannot live."""
        hopeless = (
            self._forward.loss == 1
            or self._forward.esn0 < HOPELESS_ESN0
            or self._back.esn0 < HOPELESS_FEEDBACK_ESN0
        )
        return 1 if hopeless else radio.TIMEOUT

    def handicap(self) -> Optional[str]:
        """Return the setting that is the likeliest cause of a dead link."""
        for way, esn0, least in (
            ("forward", self._forward.esn0, LEAST_ESN0),
            ("feedback", self._back.esn0, self._least_feedback_esn0),
        ):
            if esn0 < least:
                cause = f"the {way} Es/N0 is {esn0:.3g} dB, and the modem needs {least}"
                echoes = way == "feedback" and self._code.planner != REQUEST
                return cause + (WEAK_RETURN_ADVICE if echoes else "")
        for flag, value in (
            ("--loss", self._forward.loss),
            ("--feedback-doppler", self._back.doppler * FEEDBACK_SPEED),
            ("--doppler", self._forward.doppler),
            ("--echo", abs(self._forward.echo)),
        ):
            if value:
                return f"{flag} is {value:g}"
        return None

    def connect(
        self, graph: gr.top_block, source: gr.basic_block, sink: gr.basic_block
    ) -> tuple[gr.basic_block, gr.basic_block]:
        """Return the sender and the receiver. Only the sender tells a dead link."""
        sender = radio_sender(self._code, sps=SPS, timeout=self.timeout())
        receiver = radio_receiver(self._code, sps=SPS, timeout=0)
        forward = make_path(graph, self._forward, self._random)
        back = make_path(graph, self._back, self._random)
        if self._delay:
            back.append(Delay(self._delay))
        self._blocks = forward + back  # those in Python must outlive the run
        graph.connect(source, (sender, 1))
        graph.connect(sender, *forward, receiver)
        graph.connect(receiver, *back, sender)
        graph.connect((receiver, 1), sink)
        self._ends: tuple[gr.basic_block, gr.basic_block] = sender, receiver
        return self._ends

    def figures(self) -> dict[str, Any]:
        """Return what the channel adds to a transfer's result, once it has run."""
        forward, back = (end.stats()["air_symbols"] for end in self._ends)
        return {
            "capacity": self._capacity(lambda esn0: hard_capacity(crossover_at(esn0))),
            "soft_capacity": self._capacity(soft_capacity),
            "feedback_symbols": back,
            "feedback_esn0": self._back.esn0,
            "feedback_airtime": back / FEEDBACK_SPEED / forward,
            "feedback_power": self._back.esn0
            - self._forward.esn0
            + 10 * math.log10(FEEDBACK_SPEED),
        }

    def _capacity(self, capacity_at: Callable[[float], float]) -> float:
        if self._forward.doppler:
            return rayleigh_mean(capacity_at, self._forward.esn0)
        return capacity_at(self._forward.esn0)
