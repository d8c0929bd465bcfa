# SPDX-License-Identifier: GPL-3.0-or-later

"""The conditions NAME=LIST by which plot selects rows."""

from argparse import ArgumentTypeError
from typing import Any, NamedTuple, Sequence

from .._simulation.results import Result
from . import values
from .errors import Failure

NUMBERS = {
    "k": values.integer(unit=values.BITS),
    "p": values.real(unit=values.FRACTION),
    "capacity": values.real(unit=values.BITS_PER_SYMBOL),
    "esn0": values.real(unit=values.DECIBELS),
    "channel_p": values.real(unit=values.FRACTION),
    "epsilon": values.real(unit=values.FRACTION),
    "soft_bits": values.integer(unit=values.BITS),
    "max_block": values.integer(unit=values.SYMBOLS),
    "round_cost": values.real(unit=values.SYMBOLS),
    "source_rate": values.real(unit=values.BITS_PER_SYMBOL),
    "messages": values.integer(),
    "seed": values.integer(),
    "planner_version": values.integer(),
}
NAMES = ("planner", *NUMBERS)

#: A sweep sets one of these, and the others then have more digits than anyone types.
DERIVED = ("p", "capacity", "esn0", "channel_p")
MAX_LISTED = 12


class Condition(NamedTuple):
    name: str
    text: str
    numbers: Sequence[float]


def condition(text: str) -> Condition:
    """The argparse type."""
    name, _, wanted = text.partition("=")
    name = name.strip().lower().replace("-", "_")
    wanted = (wanted if name == "planner" else wanted.removeprefix("=")).strip()
    if name not in NAMES or not wanted:
        raise ArgumentTypeError(
            f"must be NAME=LIST, where NAME is one of {', '.join(NAMES)}; "
            f"not {text[:40]!r}"
        )
    numbers = values.ListOf(NUMBERS[name])(wanted) if name in NUMBERS else []
    return Condition(name, wanted, numbers)


def select(rows: Sequence[Result], conditions: Sequence[Condition]) -> list[Result]:
    """Return the rows that have, for every name, one of the values given for it."""
    accepted: dict[str, set[Any]] = {}
    for each in conditions:
        present = sorted({row[each.name] for row in rows} - {None})
        accepted.setdefault(each.name, set()).update(_matches(each, present))
    kept = [r for r in rows if all(r[name] in accepted[name] for name in accepted)]
    if not kept:
        wanted = " and ".join(f"{each.name}={each.text}" for each in conditions)
        raise Failure(f"no row has {wanted} together")
    return kept


def _matches(given: Condition, present: list[Any]) -> list[Any]:
    wanted: Sequence[Any] = given.numbers
    if given.name == "planner":
        is_one_label = _labels(given.text, present)  # which may hold a comma
        wanted = [given.text] if is_one_label else given.text.split(",")
    found = []
    equal: list[Any]
    for value in wanted:
        if isinstance(value, str):
            equal = _labels(value.strip(), present)
        else:
            equal = _numbers(given.name, value, present)
        if not equal:
            listed = ", ".join(map(_shown, present[:MAX_LISTED])) or "none"
            more = ", ..." if len(present) > MAX_LISTED else ""
            doubt = values.doubt_of(given.numbers)
            raise Failure(
                f"no row has {given.name} = {_shown(value)}; the file has {listed}{more}"
                + (f"; {doubt}" if doubt else "")
            )
        found += equal
    return found


def _labels(label: str, present: list[str]) -> list[str]:
    if label in present:
        return [label]
    return [each for each in present if each.casefold() == label.casefold()]


def _numbers(name: str, number: float, present: list[float]) -> list[float]:
    if name not in DERIVED:
        return [each for each in present if each == number]
    # The second finds 0.110028 for 0.11, but only in a file that lacks 0.11 itself.
    for tolerance in (1e-7 * abs(number), 0.005 if name == "esn0" else 1e-3 * number):
        if close := [each for each in present if abs(each - number) <= tolerance]:
            return close
    return []


def _shown(value: Any) -> str:
    return f"{value:.8g}" if isinstance(value, float) else repr(value)
