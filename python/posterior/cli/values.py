# SPDX-License-Identifier: GPL-3.0-or-later

"""The argparse types that read numbers, units, names, lists and ranges as people type.

Numbers are exact fractions until the end, so 11% is 0.11 and a range hits its last value.
"""

import math
import re
from argparse import ArgumentTypeError, Namespace
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, Iterator, Mapping, NamedTuple, Optional, Union

from .._simulation.points import DEFAULT_PLANNER, MAX_POINTS

Scale = Union[int, Fraction]

PREFIXES = {"": 1, "k": 10**3, "M": 10**6, "G": 10**9}
MINUS_SIGNS = str.maketrans("\N{MINUS SIGN}\N{EN DASH}", "--")
DIGITS = r"\d+(?:_\d+)*"
NUMBER = re.compile(
    rf"(?P<digits>[-+]?(?:{DIGITS}\.?|(?:{DIGITS})?\.{DIGITS}))"
    r"(?:[eE](?P<exponent>[-+]?\d+))?\s*(?P<suffix>(?:[^\W\d_]|[%°])\D*)?"
)
NOT_FINITE = re.compile(r"[-+]?(inf|infinity|nan)", re.IGNORECASE)
#: Together these keep a number within the range of a float.
MAX_LENGTH, MAX_EXPONENT = 100, 190


class Unit(NamedTuple):
    """What an option's number may end in, and the factor that each ending stands for."""

    advice: str
    scales: Mapping[str, Scale]

    def scale(self, suffix: str) -> Optional[Scale]:
        """Letter case is free, but for an m or M in front: milli is not mega."""
        if not suffix:
            return 1
        for known, scale in self.scales.items():
            if known.casefold() == suffix.casefold():
                is_prefix = known[:1] in ("m", "M") and known != "min"
                if not is_prefix or known[0] == suffix[0]:
                    return scale
        return None

    def resembles(self, suffix: str) -> bool:
        return suffix.casefold() in map(str.casefold, self.scales)


def _prefixed(*symbols: str) -> dict[str, Scale]:
    return {p + s: scale for p, scale in PREFIXES.items() for s in ("", *symbols)}


def _time(bare: Fraction) -> Unit:
    seconds: dict[str, Scale] = {
        **dict.fromkeys(("us", "\N{MICRO SIGN}s"), Fraction(1, 10**6)),
        **dict.fromkeys(("ms", "msec"), Fraction(1, 1000)),
        **dict.fromkeys(("s", "sec", "second", "seconds"), 1),
        "min": 60,
        "h": 3600,
    }
    return Unit("us, ms, s, min or h", {s: scale / bare for s, scale in seconds.items()})


PLAIN = Unit("no unit", {})
COUNT = Unit("k, M, G or no unit", _prefixed())
BITS = Unit("bits", _prefixed("bit", "bits"))
SAMPLES = Unit("k, M or samples", _prefixed("S", "Sa", "samples"))
SYMBOLS = Unit("symbols", _prefixed("sym", "symbol", "symbols"))
HERTZ = Unit("Hz, kHz, MHz or GHz", _prefixed("Hz"))
SAMPLE_RATE = Unit("S/s, kS/s, MS/s or Hz", _prefixed("S/s", "Sa/s", "sps", "Hz"))
SYMBOL_RATE = Unit(
    "S/s, kS/s, MS/s, Bd or Hz",
    _prefixed("S/s", "sym/s", "symbols/s", "sps", "Bd", "baud", "Hz"),
)
SECONDS, MILLISECONDS = _time(Fraction(1)), _time(Fraction(1, 1000))
DECIBELS = Unit("dB", {"dB": 1})
DEGREES = Unit("deg", dict.fromkeys(("deg", "degrees", "°"), 1))
PPM = Unit("ppm or ppb", {"ppm": 1, "ppb": Fraction(1, 1000)})
FRACTION = Unit("% or no unit", {"%": Fraction(1, 100)})
BITS_PER_SYMBOL = Unit(
    "bits/symbol or %",
    {**FRACTION.scales, **dict.fromkeys(("bit", "bits", "bit/symbol", "bits/symbol"), 1)},
)
UNITS = (
    BITS, SAMPLES, SYMBOLS, HERTZ, SAMPLE_RATE, SYMBOL_RATE, SECONDS, DECIBELS, DEGREES,
    PPM, BITS_PER_SYMBOL,
)


def _quoted(text: str) -> str:
    return repr(text if len(text) <= 40 else text[:40] + "...")


def _limit(value: float) -> str:
    """Return 1e12 for a round number, and every digit of another integer."""
    short = f"{value:g}".replace("e+0", "e").replace("e+", "e")
    return short if float(short) == value else str(value)


@dataclass(frozen=True, eq=False)
class Number:
    """One number. Without limits, whoever uses it checks its range."""

    unit: Unit
    whole: bool
    limits: Optional[tuple[float, float]]

    def __call__(self, text: str) -> Union[int, float]:
        if "," in text:
            raise ArgumentTypeError(
                "takes one number without a comma, such as "
                f"{'1024' if self.whole else '0.5 or 1000'}, not {_quoted(text)}"
            )
        if not self.whole and NOT_FINITE.fullmatch(text.strip()):
            return self.checked(float(text), text)
        return self.checked(self.exact(text), text)

    def exact(self, text: str) -> Fraction:
        found = NUMBER.fullmatch(text.strip().translate(MINUS_SIGNS))
        if not found or len(found[0]) > MAX_LENGTH:
            raise self.refusal(text)
        exponent, suffix = int(found["exponent"] or 0), found["suffix"] or ""
        if abs(exponent) > MAX_EXPONENT:
            raise ArgumentTypeError(f"the exponent of {_quoted(text)} is too large")
        scale = self.unit.scale("".join(suffix.split()))
        if scale is None:
            case = " (m is milli and M is mega)" if self.unit.resembles(suffix) else ""
            raise ArgumentTypeError(
                f"takes {self.unit.advice}, not the unit {_quoted(suffix)} of "
                f"{_quoted(text)}{case}"
            )
        if self.whole and scale == 1 and not exponent:
            if re.fullmatch(r"[1-9]\d{0,2}\.\d{3}", found["digits"]):
                raise ArgumentTypeError(
                    f"must be an integer without a point, not {_quoted(text)}"
                )
        digits = Fraction(found["digits"].replace("_", ""))
        return digits * Fraction(10) ** exponent * scale

    def checked(self, exact: Union[Fraction, float], text: str) -> Union[int, float]:
        value = int(exact) if self.whole else float(exact)
        if self.whole and value != exact:
            raise self.refusal(text)
        if self.limits and not self.limits[0] <= value <= self.limits[1]:
            raise self.refusal(text)
        return value

    def refusal(self, text: str) -> ArgumentTypeError:
        wanted = "an integer" if self.whole else "a number"
        if self.limits:
            wanted += " from {} to {}".format(*map(_limit, self.limits))
            scales = self.unit.scales.items()
            bare = next((suffix for suffix, scale in scales if suffix and scale == 1), "")
            wanted += f" {bare}".rstrip()
        return ArgumentTypeError(f"must be {wanted}, not {_quoted(text)}")


def integer(
    low: Optional[int] = None, high: Optional[int] = None, unit: Unit = COUNT
) -> Number:
    return Number(unit, True, None if low is None or high is None else (low, high))


def real(
    low: Optional[float] = None, high: Optional[float] = None, unit: Unit = PLAIN
) -> Number:
    return Number(unit, False, None if low is None or high is None else (low, high))


def _is_ordered(numbers: list[Any]) -> bool:
    return sorted(set(numbers)) in (numbers, numbers[::-1])


class _Values(list[Union[int, float]]):
    #: Set if a comma that was read as a separator may have been part of a number.
    doubt = ""


class ListOf:
    """Numbers and ranges START:STOP:STEP, separated by commas."""

    #: A comma between two runs of digits, which could be one number. The lookahead lets
    #: the second run be the first of the next pair.
    PAIR = re.compile(r"(?<![^,:\s])([-+]?\d+),(?=(\d+)(?![\d.])([eE][-+]?\d+)?)")

    def __init__(self, number: Number) -> None:
        self.number = number

    def __call__(self, text: str) -> list[Union[int, float]]:
        text = text.translate(MINUS_SIGNS)
        pairs = [pair for pair in self.PAIR.finditer(text) if self.may_be_one(pair)]
        values = _Values()
        try:
            for item in text.split(","):
                values += self.expand(item.strip())
                if len(values) > MAX_POINTS:
                    raise ArgumentTypeError(f"has more than {MAX_POINTS} values")
        except ArgumentTypeError as error:
            if pairs:
                raise ArgumentTypeError(f"{error}; {self.advice(pairs[0])}") from error
            raise

        is_sweep = len(values) > 2 and _is_ordered(values) and ":" not in text
        for pair in pairs:
            if self.is_one(pair, is_sweep):
                raise ArgumentTypeError(self.advice(pair))
        self.check_percents(text)
        if pairs and not is_sweep:
            values.doubt = self.advice(pairs[0])
        return values

    def may_be_one(self, pair: re.Match[str]) -> bool:
        left, right, exponent = pair.groups()
        if self.number.whole:  # 96,128 is a list, and so is the padded 032,064
            thousands = re.fullmatch(r"[1-9]\d{0,2},0\d\d", f"{left},{right}")
            return bool(thousands or re.fullmatch(r"1,\d{3}", pair.string))
        return not (left == "0" and exponent)

    def is_one(self, pair: re.Match[str], is_sweep: bool) -> bool:
        """Whether one number is so much the likelier reading that a list is refused."""
        left, right, _ = pair.groups()
        if re.match(r"0\d", right) or self.number.unit is FRACTION:
            return True
        is_rate = self.number.unit is BITS_PER_SYMBOL
        return is_rate and left == "0" and not is_sweep and "." not in pair.string

    def advice(self, pair: re.Match[str]) -> str:
        left, right = pair[1], pair[2] + (pair[3] or "")
        one = [] if self.number.whole else [f"{left}.{right}"]
        if self.number.whole or re.fullmatch(r"[1-9]\d{0,2},\d{3}", f"{left},{right}"):
            one.append(left + right)
        two = "" if self.number.unit is FRACTION else f", or '{left}, {right}' for two"
        return (
            f"the comma in '{left},{right}' separates two values: write "
            f"{' or '.join(one)} for one number{two}"
        )

    def check_percents(self, text: str) -> None:
        """In 10:50:10% or 0.1,0.2%, the sign is meant for all and applies to one."""
        if "%" not in text:
            return
        parts = re.split("[,:]", text)
        numbers = [(abs(self.number.exact(part)), "%" in part) for part in parts]
        bare = [number for number, has_sign in numbers if not has_sign]
        marked = [number for number, has_sign in numbers if has_sign]
        # 0.2,0.4,1.5% is in order only if all are percentages.
        is_sweep_of_percents = (
            ":" not in text
            and _is_ordered([n if has_sign else n / 100 for n, has_sign in numbers])
            and not _is_ordered([n for n, _ in numbers])
        )
        if any(bare) and (
            max(bare) >= 1 or max(marked) <= Fraction(1, 100) or is_sweep_of_percents
        ):
            raise ArgumentTypeError(f"give every number in {_quoted(text)} its own %")

    def expand(self, item: str) -> list[Union[int, float]]:
        if not item:
            raise ArgumentTypeError("a comma needs a value on each side, and '' is none")
        if ":" not in item:
            return [self.number(item)]
        parts = item.split(":")
        malformed = f"a range is START:STOP:STEP, and {_quoted(item)}"
        if len(parts) > 3 or not all(map(str.strip, parts)):
            raise ArgumentTypeError(f"{malformed} is not")
        self.check_percents(item)
        start, stop, *steps = map(self.number.exact, parts)
        if not steps and (start.denominator, stop.denominator) != (1, 1):
            raise ArgumentTypeError(f"{malformed} needs a step")
        step = steps[0] if steps else Fraction(1 if start < stop else -1)
        if step == 0 or (stop - start) / step < 1:
            raise ArgumentTypeError(f"{malformed} has no second value")
        count = math.floor((stop - start) / step) + 1
        if count > MAX_POINTS:
            raise ArgumentTypeError(f"{_quoted(item)} has more than {MAX_POINTS} values")
        return [self.number.checked(start + n * step, item) for n in range(count)]


def name(text: str) -> str:
    return text.strip().lower()


def names(text: str) -> Any:
    if text is DEFAULT_PLANNER:  # argparse parses a default that is a string
        return text
    items = [name(item) for item in text.split(",")]
    if not all(items):
        raise ArgumentTypeError("a comma needs a name on each side, and '' is none")
    return items


def address(text: str) -> str:
    """Only the scheme is a name. A path keeps its letter case."""
    return re.sub(r"^\w+://", lambda scheme: scheme[0].lower(), text)


def continues(kind: object, value: str, word: str) -> bool:
    """Whether a shell has split `word` from this value, as in 915 MHz or in 16, 32."""
    if not isinstance(kind, (Number, ListOf)) and kind is not names:
        return False
    if value.endswith(",") and not re.match(r"-[-a-zA-Z]", word) or word.startswith(","):
        return True
    suffix = re.split("[,:]", word)[0]
    is_unit = any(unit.resembles(suffix) for unit in UNITS) or suffix.lower() == "dbm"
    return bool(suffix) and is_unit and value[-1:].isdigit()


def doubt_of(value: object) -> str:
    """Return advice if a parsed list may have been meant as one number, or else ''."""
    return value.doubt if isinstance(value, _Values) else ""


def doubts(arguments: Namespace) -> Iterator[str]:
    """Yield a warning for each list that may have been meant as one number."""
    for option, value in vars(arguments).items():
        if doubt := doubt_of(value):
            dashes = "-" if len(option) == 1 else "--"
            yield f"in {dashes}{option.replace('_', '-')}, {doubt}"
