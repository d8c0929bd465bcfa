# SPDX-License-Identifier: GPL-3.0-or-later

"""The counts of a simulation, and the figures that are reported from them."""

import math
from collections import Counter
from functools import lru_cache
from itertools import accumulate
from operator import add
from typing import Any, Mapping, NamedTuple, Optional

from .._bpsk import esn0_of, soft_capacity
from .._families import takes_llrs
from ..posterior_python import _error_interval, bounds
from .points import Point

#: To be raised when a column or the random numbers change. Every release reads all
#: earlier formats; tests/testing/samples/ has a file of each.
FORMAT = 3

Result = dict[str, Any]
Estimate = tuple[Optional[float], Optional[float]]

COLUMNS: dict[str, type] = {
    "k": int,
    "p": float,
    "capacity": float,
    "epsilon": float,
    "planner": str,
    "max_block": int,
    "round_cost": float,
    "source_rate": float,
    "messages": int,
    "seed": int,
    "errors": int,
    "fer": float,
    "fer_low": float,
    "fer_high": float,
    "mean_symbols": float,
    "mean_symbols_se": float,
    "mean_rounds": float,
    "mean_rounds_se": float,
    "mean_block": float,
    "mean_block_se": float,
    "mean_block_later": float,
    "mean_block_later_se": float,
    "mean_block_all": float,
    "mean_block_all_se": float,
    "rate": float,
    "rate_se": float,
    "bound_symbols": float,
    "mean_time": float,
    "planner_version": int,
    "format": int,
    # New in format 2. They come last, so that the others keep their places.
    "soft_bits": int,
    "esn0": float,
    "soft_capacity": float,
    "channel_p": float,
    "symbols_p99": int,
    "rounds_p99": int,
    # New in format 3.
    "mean_feedback_bits": float,
    "mean_checks": float,
}

#: The columns of each format.
FORMAT_COLUMNS = {
    1: list(COLUMNS)[: list(COLUMNS).index("soft_bits")],
    2: list(COLUMNS)[: list(COLUMNS).index("mean_feedback_bits")],
    3: list(COLUMNS),
}


class Sums(NamedTuple):
    """Sums over messages of two counts, x and y, and of their products."""

    x: int = 0
    y: int = 0
    xx: int = 0
    xy: int = 0
    yy: int = 0

    def ratio(self, messages: int) -> Estimate:
        """Return sum(x) / sum(y) and its standard error, by the delta method."""
        x, y, xx, xy, yy = self
        if y == 0:
            return None, None
        if messages == 1:
            return x / y, None
        residuals = xx * y * y - 2 * xy * x * y + yy * x * x  # exact, so never negative
        return x / y, math.sqrt(residuals * messages / ((messages - 1) * y**4))


class Tally(NamedTuple):
    """The fields of lib/sim/monte_carlo.h, with symbols as x and rounds as y."""

    messages: int = 0
    cpu_seconds: float = 0.0
    errors: int = 0
    all: Sums = Sums()
    later: Sums = Sums()
    open: Sums = Sums()
    symbols: Mapping[int, int] = {}  #: how many messages took each number
    rounds: Mapping[int, int] = {}
    feedback_bits: int = 0
    checks: int = 0

    def plus(self, other: "Tally") -> "Tally":
        return Tally(
            self.messages + other.messages,
            self.cpu_seconds + other.cpu_seconds,
            self.errors + other.errors,
            Sums(*map(add, self.all, other.all)),
            Sums(*map(add, self.later, other.later)),
            Sums(*map(add, self.open, other.open)),
            Counter(self.symbols) + Counter(other.symbols),
            Counter(self.rounds) + Counter(other.rounds),
            self.feedback_bits + other.feedback_bits,
            self.checks + other.checks,
        )


def percentile(histogram: Mapping[int, int], percent: int) -> int:
    """Return the least value that this share of the messages do not exceed."""
    values = sorted(histogram)
    totals = list(accumulate(histogram[value] for value in values))
    return next(v for v, n in zip(values, totals) if 100 * n >= percent * totals[-1])


@lru_cache(maxsize=1024)
def gaussian_channel(p: float) -> Result:
    """Return the columns that describe BPSK in Gaussian noise of crossover p."""
    # Rounding gives back the Es/N0 that p was made from, and the same digits everywhere.
    esn0 = round(esn0_of(p), 5) + 0.0
    return {"esn0": esn0, "soft_capacity": round(soft_capacity(esn0), 10)}


def summarize(point: Point, tally: Tally) -> Result:
    n, total = tally.messages, tally.all
    limits = bounds(point.k, point.p, point.epsilon)
    bits = point.k * n
    is_gaussian = takes_llrs(point.planner, point.soft_bits)
    ratios = {
        "mean_symbols": Sums(total.x, n, total.xx, total.x, n),
        "mean_rounds": Sums(total.y, n, total.yy, total.y, n),
        "mean_block": tally.open,
        "mean_block_later": tally.later,
        "mean_block_all": total,
        "rate": Sums(bits, total.x, point.k * bits, point.k * total.x, total.xx),
    }
    figures: Result = point._asdict()
    for name, sums in ratios.items():
        figures[name], figures[name + "_se"] = sums.ratio(n)
    figures["fer_low"], figures["fer_high"] = _error_interval(tally.errors, n)
    figures.update(
        gaussian_channel(point.p),
        capacity=limits.capacity,
        errors=tally.errors,
        fer=tally.errors / n,
        bound_symbols=None if is_gaussian else limits.systematic,
        # The channel is never idle from the first bit's arrival on.
        mean_time=figures["mean_symbols"],
        format=FORMAT,
        symbols_p99=percentile(tally.symbols, 99),
        rounds_p99=percentile(tally.rounds, 99),
        # In this order, an echo gets the very number that an earlier format implies.
        mean_feedback_bits=tally.feedback_bits / (point.soft_bits * n) * point.soft_bits,
        mean_checks=tally.checks / n,
    )
    return in_order(figures)


def in_order(figures: Result) -> Result:
    """Return the keys that are reported for this point, in the order of COLUMNS."""
    causal = figures["source_rate"]
    return {name: figures[name] for name in COLUMNS if causal or name != "mean_time"}
