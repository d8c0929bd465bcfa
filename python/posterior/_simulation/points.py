# SPDX-License-Identifier: GPL-3.0-or-later

"""From the arguments of a sweep to its points, with every check made up front."""

import math
from functools import lru_cache
from itertools import product
from numbers import Real
from statistics import NormalDist
from typing import Any, Iterable, NamedTuple

from .._bpsk import crossover_at, esn0_of
from .._families import PRICED, REQUEST, takes_llrs
from ..posterior_python import _planner_version, bounds, code

DEFAULT_MESSAGES = 10_000
MAX_MESSAGES = 10**12
MAX_POINTS = 5000
MAX_SEED = 2**63 - 1

MIN_P, MAX_P = 1e-6, 0.45  # a code's range


class _Default(str):
    """A default that can be told from the same word, given by the caller."""


#: Stands for "sparse" in a sweep with soft bits, which "lookahead" cannot take.
DEFAULT_PLANNER = _Default("lookahead")


class Point(NamedTuple):
    """Everything that a result depends on."""

    k: int
    p: float
    epsilon: float
    planner: str
    max_block: int
    round_cost: float
    source_rate: float
    soft_bits: int
    messages: int
    seed: int
    planner_version: int
    channel_p: float

    def code_arguments(self) -> tuple[Any, ...]:
        return self[: self._fields.index("messages")]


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


def gaussian_crossover(esn0: float) -> float:
    """Return the p of BPSK at this Es/N0, in as few digits as crossover()."""
    least, most = esn0_of(MAX_P), esn0_of(MIN_P)
    if not least <= _real("esn0", esn0) <= most:
        raise ValueError(
            f"esn0 = {esn0} is outside its range, {least:.3f} to {most:.3f} dB"
        )
    return float(f"{crossover_at(esn0):.8g}")


def make_points(
    *,
    k: Any,
    p: Any = None,
    capacity: Any = None,
    esn0: Any = None,
    channel_p: Any = None,
    epsilon: Any = 1e-3,
    planner: Any = DEFAULT_PLANNER,
    max_block: Any = 0,
    round_cost: Any = 0,
    source_rate: Any = 0,
    soft_bits: Any = 1,
    messages: Any = DEFAULT_MESSAGES,
    seed: Any = 1,
) -> list[Point]:
    """Return every combination once, or raise as simulate() documents."""
    forms = {"p": p, "capacity": capacity, "esn0": esn0}
    given = [name for name, value in forms.items() if value is not None]
    if len(given) != 1:
        raise ValueError("give either p or capacity or esn0")
    messages = whole("messages", messages, 1, MAX_MESSAGES)
    seed = whole("seed", seed, 0, MAX_SEED)
    ks, channels = _values("k", k), _values(given[0], forms[given[0]])
    receivers = _receivers(planner, soft_bits)
    costs, rates = _values("round_cost", round_cost), _values("source_rate", source_rate)
    real_channels = [None] if channel_p is None else _values("channel_p", channel_p)
    count = math.prod(map(len, (ks, channels, real_channels, receivers, costs, rates)))
    if count > MAX_POINTS:
        raise ValueError(f"the lists make {count} points; the limit is {MAX_POINTS}")
    if p is None:
        channels = list(map(crossover if esn0 is None else gaussian_crossover, channels))
    any_priced = any(name in PRICED for name, _ in receivers)
    any_echo = any(name != REQUEST for name, _ in receivers)

    points = []
    for (name, soft), cost, rate, flips, real, bits in product(
        receivers, costs, rates, channels, real_channels, ks
    ):
        # A setting that only some of the planners take is meant for their points.
        cap = max_block
        if name not in PRICED and any_priced:
            cost = 0
        if name == REQUEST and any_echo:
            cap, rate, soft = 0, 0, 1
        version = _planner_version(bits, flips, epsilon, name, cap, cost, rate, soft)
        if channel_p is not None:
            _check_channel(_real("channel_p", real), float(flips), name, soft)
        points.append(
            Point(
                int(bits),
                float(flips),
                float(epsilon),
                str(name),
                int(cap),
                abs(float(cost)),
                abs(float(rate)),
                soft,
                messages,
                seed,
                version,
                abs(float(flips if real is None else real)),
            )
        )
    return list(dict.fromkeys(points))


@lru_cache(maxsize=256)
def _check_channel(channel_p: float, p: float, planner: str, soft_bits: int) -> None:
    is_gaussian = takes_llrs(planner, soft_bits)
    low, high = (MIN_P, MAX_P) if is_gaussian else (0, 0.5)
    if not low <= channel_p <= high:
        kind = " for a soft code or 'request'" if is_gaussian else ""
        raise ValueError(
            f"channel_p = {channel_p} is outside its range{kind}, {low:g} to {high:g}"
        )
    if soft_bits > 1:
        # A quantiser ignores its faintest symbols. If all are faint, no message ends.
        receiver = code(1, p, planner="sed", soft_bits=soft_bits)
        mean = 4 * 10 ** (esn0_of(channel_p) / 10)
        strong = NormalDist(mean, math.sqrt(2 * mean)).inv_cdf(0.99)
        if receiver.reliabilities[receiver.quantise([strong])[0] >> 1] == 0:
            raise ValueError(
                f"channel_p = {channel_p} is too far from p = {p}: with soft_bits = "
                f"{soft_bits} the code would ignore over 99% of the symbols as too faint"
            )


def _receivers(planner: Any, soft_bits: Any) -> list[tuple[Any, int]]:
    """Return the pairs of a planner and soft bits.

    `lookahead` sits out the soft points, if that leaves a point for every value given.
    If not, its pairs stay, and the code refuses them with the reason.
    """
    depths = [whole("soft_bits", each, 1, 3) for each in _values("soft_bits", soft_bits)]
    depths = list(dict.fromkeys(depths))
    if planner is DEFAULT_PLANNER and max(depths) > 1:
        planner = "sparse"  # for the hard points too, so that they can be compared
    planners = _values("planner", planner)
    pairs = list(product(planners, depths))
    if 1 in depths and any(name not in ("lookahead", REQUEST) for name in planners):
        return [(name, soft) for name, soft in pairs if name != "lookahead" or soft == 1]
    return pairs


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
