# SPDX-License-Identifier: GPL-3.0-or-later

"""From the arguments of a sweep to its points, with every check made up front."""

import math
from itertools import product
from numbers import Real
from typing import Any, Iterable, NamedTuple

from ..posterior_python import _planner_version, bounds

DEFAULT_MESSAGES = 10_000
MAX_MESSAGES = 10**12
MAX_POINTS = 5000
MAX_SEED = 2**63 - 1

MIN_P, MAX_P = 1e-6, 0.45  # a code's range


class Point(NamedTuple):
    """Everything that a result depends on."""

    k: int
    p: float
    epsilon: float
    planner: str
    max_block: int
    round_cost: float
    source_rate: float
    messages: int
    seed: int
    planner_version: int


def whole(name: str, value: Any, low: int, high: int) -> int:
    if not low <= _real(name, value) <= high or value != int(value):
        raise ValueError(f"{name} must be an integer from {low} to {high}, not {value}")
    return int(value)


def crossover(capacity: float) -> float:
    """Return the p of this capacity, in few enough digits to survive a spreadsheet."""
    low, high = MIN_P, MAX_P
    least, most = bounds(1, high).capacity, bounds(1, low).capacity
    if not least <= _real("capacity", capacity) <= most:
        raise ValueError(
            f"capacity = {capacity} is outside its range, {least:.5f} to {most:.7f}"
        )
    for _ in range(64):
        middle = (low + high) / 2
        if bounds(1, middle).capacity > capacity:
            low = middle
        else:
            high = middle
    return float(f"{low:.8g}")


def make_points(
    *,
    k: Any,
    p: Any = None,
    capacity: Any = None,
    epsilon: Any = 1e-3,
    planner: Any = "lookahead",
    max_block: Any = 0,
    round_cost: Any = 0,
    source_rate: Any = 0,
    messages: Any = DEFAULT_MESSAGES,
    seed: Any = 1,
) -> list[Point]:
    """Return every combination once, or raise as simulate() documents."""
    if (p is None) == (capacity is None):
        raise ValueError("give either p or capacity")
    messages = whole("messages", messages, 1, MAX_MESSAGES)
    seed = whole("seed", seed, 0, MAX_SEED)
    ks, planners = _values("k", k), _values("planner", planner)
    channels = _values("capacity", capacity) if p is None else _values("p", p)
    costs, rates = _values("round_cost", round_cost), _values("source_rate", source_rate)
    count = math.prod(map(len, (ks, channels, planners, costs, rates)))
    if count > MAX_POINTS:
        raise ValueError(f"the lists make {count} points; the limit is {MAX_POINTS}")
    ps = [crossover(each) for each in channels] if p is None else channels

    points = []
    for name, cost, rate, flips, bits in product(planners, costs, rates, ps, ks):
        if name != "sparse" and "sparse" in planners:
            cost = 0  # it is meant for the other points
        version = _planner_version(bits, flips, epsilon, name, max_block, cost, rate)
        points.append(
            Point(
                int(bits),
                float(flips),
                float(epsilon),
                str(name),
                int(max_block),
                abs(float(cost)),
                abs(float(rate)),
                messages,
                seed,
                version,
            )
        )
    return list(dict.fromkeys(points))


def _real(name: str, value: Any) -> Any:
    if not isinstance(value, Real) or isinstance(value, bool):
        raise TypeError(f"{name} must be a real number, not {type(value).__name__}")
    return value


def _values(name: str, given: Any) -> list[Any]:
    if isinstance(given, (str, bytes)) or not isinstance(given, Iterable):
        return [given]
    values = [value for value, _ in zip(given, range(MAX_POINTS + 1))]
    if not 1 <= len(values) <= MAX_POINTS:
        raise ValueError(f"{name} must have 1 to {MAX_POINTS} values")
    return values
