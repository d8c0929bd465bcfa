# SPDX-License-Identifier: GPL-3.0-or-later

"""Options that several commands share."""

import argparse
from typing import Any, Iterable

from .. import code
from .errors import UsageError
from .values import BITS, FRACTION, SYMBOLS, integer, name, real

CODE_OPTIONS = ("k", "p", "epsilon", "planner", "round_cost", "soft_bits")
ROUND_COST_HELP = (
    "for sparse and request, the symbols that one round fewer is worth, 0 to 1000 "
    "(default: 0, which sparse raises to what the paper's bound affords)"
)


class Noted(argparse.Action):
    """Stores a value, and notes it in `given`: for a default that depends on others."""

    def __call__(
        self, parser: Any, namespace: argparse.Namespace, value: Any, flag: Any = None
    ) -> None:
        setattr(namespace, self.dest, value)
        namespace.given = {*getattr(namespace, "given", ()), self.dest}


def refuse(arguments: argparse.Namespace, names: Iterable[str], reason: str) -> None:
    """Raise UsageError if one of these options, whose default is None, was given."""
    for option in names:
        if getattr(arguments, option) is not None:
            raise UsageError(f"--{option.replace('_', '-')} {reason}")


def add_code(parser: argparse.ArgumentParser, usual_planner: str = "%(default)s") -> None:
    """Add the options that make_code() reads. The code checks their ranges itself."""
    default = code()
    group = parser.add_argument_group("the code")
    group.add_argument(
        "-k",
        type=integer(unit=BITS),
        default=default.k,
        metavar="N",
        help="bits in a message, 1 to 1024 (default: %(default)s)",
    )
    group.add_argument(
        "-p",
        type=real(unit=FRACTION),
        default=default.p,
        action=Noted,
        help="crossover probability of the channel, 1e-6 to 0.45 (default: %(default)s)",
    )
    group.add_argument(
        "--epsilon",
        type=real(unit=FRACTION),
        default=default.epsilon,
        metavar="E",
        help="highest probability that a message is decoded wrongly and has to be sent "
        "again, 1e-15 to 0.25 (default: %(default)s)",
    )
    group.add_argument(
        "--planner",
        type=name,
        choices=code.planners(),
        default=default.planner,
        metavar="NAME",
        help="how blocks are chosen: %(choices)s; request needs the least feedback "
        f"(default: {usual_planner})",
    )
    group.add_argument(
        "--round-cost",
        type=real(unit=SYMBOLS),
        default=default.round_cost,
        metavar="SYMBOLS",
        help=ROUND_COST_HELP,
    )
    group.add_argument(
        "--soft-bits",
        type=integer(1, 3, BITS),
        default=default.soft_bits,
        metavar="N",
        help="bits of each received symbol that are decoded and fed back: 1 for hard "
        "decisions, 2 or 3 for soft ones; not for request, which decodes unquantised "
        "LLRs (default: %(default)s)",
    )


def make_code(arguments: argparse.Namespace) -> code:
    try:
        return code(**{key: getattr(arguments, key) for key in CODE_OPTIONS})
    except ValueError as error:
        raise UsageError(str(error)) from error


def add_seed(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--seed",
        type=integer(0, 2**63 - 1),
        default=1,
        metavar="N",
        help="selects the noise (default: %(default)s)",
    )


def add_json(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print the result as JSON")


def add_epsilon(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--epsilon",
        type=real(unit=FRACTION),
        default=code().epsilon,
        metavar="E",
        help="highest probability of a wrong decision, 1e-15 to 0.25 "
        "(default: %(default)s)",
    )
