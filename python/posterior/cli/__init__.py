# SPDX-License-Identifier: GPL-3.0-or-later

"""The gr_posterior command. Nothing in this package is public Python API.

A command is a module with a docstring, add_arguments(parser) and run(arguments), listed
in COMMANDS. It reports trouble by raising UsageError or Failure. All commands are
imported at every start, so one that needs a slow import does that inside run().
"""

import argparse
import os
import re
import signal
import sys
from contextlib import suppress
from copy import copy
from typing import Any, NoReturn, Sequence

from .. import __version__
from . import bounds, doctor, flowgraph, paper, plot, receive, send, signals
from . import simulate, transfer, values
from .console import complain, show_result
from .errors import Failure, UsageError

COMMANDS = {
    "transfer": transfer,
    "send": send,
    "receive": receive,
    "simulate": simulate,
    "bounds": bounds,
    "plot": plot,
    "paper": paper,
    "doctor": doctor,
}


class Parser(argparse.ArgumentParser):
    """Reports bad usage in one line, and reads a value that a shell has split."""

    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break with tomorrow's option.
        super().__init__(allow_abbrev=False, **options)
        # Without this, -1e-3 is an unknown option and not a value out of range.
        self._negative_number_matcher = re.compile(r"-([.,]?\d|inf$)")

    def parse_known_args(self, args: Any = None, namespace: Any = None) -> Any:
        words = list(sys.argv[1:] if args is None else args)
        joined = self._join_values(words)
        if joined != words:
            with suppress(UsageError):  # in "--timeout 5 s", s may be the file
                parsed, unknown = super().parse_known_args(words, copy(namespace))
                if not unknown:
                    return parsed, unknown
        return super().parse_known_args(joined, namespace)

    def _join_values(self, words: list[str]) -> list[str]:
        joined: list[str] = []
        kind, needs_value = None, False
        for word in words:
            flag, equals, _ = word.partition("=")
            if action := self._option_string_actions.get(flag):
                kind, needs_value = action.type, not equals
            elif needs_value:
                needs_value = False
            elif joined and values.continues(kind, joined[-1], word):
                word = f"{joined.pop()} {word}"
            else:
                kind = None
            joined.append(word)
        return joined

    def error(self, message: str) -> NoReturn:
        raise UsageError(f"{message} (see '{self.prog} --help')")

    def _print_message(self, message: str, file: object = None) -> None:
        show_result(message.rstrip())  # only --help and --version get here


def make_parser() -> Parser:
    parser = Parser(
        prog="gr_posterior",
        description="Posterior matching with sparse feedback, for GNU Radio.",
        epilog="A number may have a unit, as in 915MHz, 250kS/s, -1dB, 10ms or 11%. "
        "Write decimals with a point, and thousands without a comma.",
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(title="commands", dest="command", metavar="COMMAND")
    for name, module in COMMANDS.items():
        text = module.__doc__ or ""
        module.add_arguments(
            commands.add_parser(name, help=text.partition("\n")[0], description=text)
        )
    return parser


def main(argv: Sequence[str]) -> int:
    """Run one command and return the exit status."""
    status = run_command(argv)
    signals.make_fatal()
    if flowgraph.is_any_stuck():
        os._exit(status)  # its threads would trip over the libraries' destructors
    return status


def run_command(argv: Sequence[str]) -> int:
    try:
        signals.unwind()
        try:
            parser = make_parser()
        except ValueError as error:  # the default code has met a bad GR_POSTERIOR_SIMD
            raise UsageError(str(error)) from error
        if argv and values.name(argv[0]) in COMMANDS:
            argv = [values.name(argv[0]), *argv[1:]]
        arguments = parser.parse_args(argv)
        if arguments.command is None:
            parser.error(f"name a command: {', '.join(COMMANDS)}")
        COMMANDS[arguments.command].run(arguments)
    except UsageError as error:
        complain(str(error))
        return 2
    except Failure as error:
        complain(str(error))
        return 1
    except MemoryError:
        complain("out of memory")
        return 1
    except signals.Stopped as stopped:
        complain(f"stopped by {stopped.signal.name}")
        # A shell abandons its loop or script only if the child dies of the signal.
        signal.raise_signal(stopped.signal)
        return 128 + stopped.signal
    return 0
