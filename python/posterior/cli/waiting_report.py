# SPDX-License-Identifier: GPL-3.0-or-later

"""Says what `receive` hears while it waits, and which setting that points to."""

import argparse
import math
import os
import time
from typing import Any, Optional, Sequence

import numpy as np
from gnuradio import blocks, gr
from numpy.typing import NDArray

from .console import STDERR, show_status
from .station import StationGraph

#: Longer than the sender's pause between two hellos.
MEMORY_SECONDS = 5
FIRST_LINE_SECONDS = 1
REPEAT_SECONDS_ON_A_TERMINAL, REPEAT_SECONDS_IN_A_LOG = 10, 60

#: Over such a window, the power of noise varies by about 0.15 dB.
WINDOW_SYMBOLS = 250
LEAST_BURST_DB = 1.5
LEAST_CLIPPED = 1e-3
SILENCE_DB = -200
#: The answer to the first or second may just be on its way.
UNANSWERED_HELLOS = 3

NO_SIGNAL = "No signal: check the antennas, the gains and --frequency."
NO_FRAMES = "No frames in them: check --frequency, --ppm and --symbol-rate."
TOO_WEAK = "None can be read: the signal is too weak or distorted."
OTHER_ADDRESS = "They are for another link: check --address."
OLD_LINK = "They belong to a link that opened earlier: if it is yours, start send again."
NO_FEEDBACK = "The sender does not hear the answers: check the feedback."
HEARD = "A sender is calling."


def crystal_error(cfo: float, arguments: argparse.Namespace) -> float:
    """Return the --ppm that would cancel a carrier offset, given in symbol rates."""
    offset = cfo * arguments.symbol_rate / arguments.frequency
    return float((arguments.ppm or 0) - 1e6 * offset)


class BurstMeter(gr.sync_block):
    """Takes the power of short windows, for a hello is too brief to move the mean."""

    WINDOWS = 64

    def __init__(self) -> None:
        super().__init__("burst_meter", [np.float32], None)
        self.set_output_multiple(self.WINDOWS)
        self._peak = 0.0

    def take(self) -> float:
        """Return by how many dB the power has risen at most since the last call."""
        peak, self._peak = self._peak, 0.0
        return peak

    def work(self, input_items: Sequence[NDArray[np.float32]], output_items: Any) -> int:
        powers = input_items[0][: self.WINDOWS]
        floor = float(np.sort(powers)[self.WINDOWS // 8])
        if floor > 0 and self.nitems_read(0):  # a radio starts with a transient
            self._peak = max(self._peak, 10 * math.log10(powers.max() / floor))
        return self.WINDOWS


class Recent:
    """The greatest of the values that were noted lately, or 0."""

    def __init__(self) -> None:
        self._values: list[tuple[float, float]] = []

    def note(self, value: float, now: float) -> float:
        self._values = [(t, v) for t, v in self._values if now - t < MEMORY_SECONDS]
        self._values.append((now, value))
        return max(value for _, value in self._values)


class WaitingReport:
    """Prints each finding when it first applies, and repeats it now and then."""

    def __init__(self, here: StationGraph, arguments: argparse.Namespace) -> None:
        self._arguments = arguments
        self._meter: Optional[BurstMeter] = None
        if here.radio and here.radio.rx:
            self._meter = BurstMeter()
            here.graph.connect(
                here.radio.rx.channel.block,
                blocks.complex_to_mag_squared(),
                blocks.integrate_ff(WINDOW_SYMBOLS * here.radio.sps),
                self._meter,
            )
        counters = "frames", "other_calls", "bad_bursts", "dropped"
        self._counts = dict.fromkeys(counters, 0)
        self._recent = {key: Recent() for key in (*self._counts, "clipped", "burst")}
        self._start: Optional[float] = None
        self._printed: dict[tuple[str, bool], float] = {}
        self._repeat = (
            REPEAT_SECONDS_ON_A_TERMINAL if os.isatty(STDERR) else REPEAT_SECONDS_IN_A_LOG
        )

    def update(self, stats: dict[str, Any]) -> None:
        now = time.monotonic()
        self._start = self._start or now
        news = {key: stats[key] - count for key, count in self._counts.items()}
        self._counts = {key: stats[key] for key in self._counts}
        news["clipped"] = stats["clipped"]
        news["burst"] = self._meter.take() if self._meter else 0
        lately = {key: self._recent[key].note(value, now) for key, value in news.items()}

        finding, evidence = self._diagnose(stats, lately)
        clips = lately["clipped"] >= LEAST_CLIPPED
        if (
            stats["failure"]
            or now - self._start < FIRST_LINE_SECONDS
            or (not self._meter and finding in (NO_SIGNAL, HEARD))  # normal over ZeroMQ
            or now - self._printed.get((finding, clips), -math.inf) < self._repeat
        ):
            return
        self._printed[finding, clips] = now
        clipping = f"{lately['clipped']:.1%} clipped" if clips else "no clipping"
        advice = f"{finding} Lower --rx-gain." if clips and self._meter else finding
        silent = stats["level"] <= SILENCE_DB
        level = "no input" if silent else f"level {stats['level']:.0f} dBFS"
        parts = [level, clipping, evidence]
        show_status(f"Waiting: {', '.join(filter(None, parts))}. {advice}")

    def _diagnose(
        self, stats: dict[str, Any], lately: dict[str, float]
    ) -> tuple[str, str]:
        if lately["bad_bursts"]:
            finding = OTHER_ADDRESS if lately["other_calls"] else OLD_LINK
            return finding, self._describe(stats, stats["frames"])
        if lately["frames"]:
            hellos = stats["frames"] - stats["bad_bursts"]
            finding = NO_FEEDBACK if hellos >= UNANSWERED_HELLOS else HEARD
            return finding, self._describe(stats, stats["frames"])
        if lately["dropped"]:
            return TOO_WEAK, self._describe(stats, stats["dropped"])
        if lately["burst"] >= LEAST_BURST_DB:
            return NO_FRAMES, f"bursts {lately['burst']:.0f} dB above the noise"
        return NO_SIGNAL, ""

    def _describe(self, stats: dict[str, Any], count: int) -> str:
        offset = f"{stats['cfo'] * self._arguments.symbol_rate / 1e3:+.1f} kHz"
        if self._arguments.device:
            offset += f" (--ppm {crystal_error(stats['cfo'], self._arguments):.1f})"
        frames = "1 frame" if count == 1 else f"{count} frames"
        return f"{frames} at {offset}, Es/N0 {stats['esn0']:.1f} dB"
