# SPDX-License-Identifier: GPL-3.0-or-later

"""make_man_page.py FILE writes the man page of gr_posterior, from its argument parser."""

import argparse
import os
import re
import sys
import time
from pathlib import Path
from typing import Iterator

from gnuradio.posterior import __version__
from gnuradio.posterior.cli import make_parser

CLOSING = r""".SH EXIT STATUS
0 for success, 1 for a failed run, 2 for bad usage.
.SH SEE ALSO
.BR gnuradio\-companion (1)"""


def escape(text: str) -> str:
    line = " ".join(text.split()).replace("\\", r"\e").replace("-", r"\-")
    return r"\&" + re.sub(r"[^ -~]", lambda match: rf"\[u{ord(match[0]):04X}]", line)


def paragraphs(text: str) -> Iterator[str]:
    for paragraph in filter(str.strip, text.split("\n\n")):
        yield from (".PP", escape(paragraph))


def usage(parser: argparse.ArgumentParser) -> str:
    return escape(parser.format_usage().partition(":")[2])


def describe(parser: argparse.ArgumentParser) -> Iterator[str]:
    # argparse has no public way to list what it has been told.
    formatter = parser._get_formatter()
    yield from paragraphs(parser.description or "")
    for action in parser._actions:
        if action.help not in (None, argparse.SUPPRESS):
            yield ".TP"
            yield rf"\fB{escape(formatter._format_action_invocation(action))}\fR"
            yield escape(formatter._expand_help(action))
    yield from paragraphs(parser.epilog or "")


def page(parser: argparse.ArgumentParser) -> Iterator[str]:
    built = time.gmtime(float(os.environ.get("SOURCE_DATE_EPOCH", time.time())))
    date = time.strftime("%Y-%m-%d", built)
    yield f'.TH {parser.prog.upper()} 1 {date} "gr-posterior {__version__}"'
    yield from (".nh", ".ad l", ".SH NAME")
    yield rf"{parser.prog} \- posterior matching with sparse feedback"
    yield from (".SH SYNOPSIS", usage(parser), ".SH DESCRIPTION", *describe(parser))
    yield ".SH COMMANDS"
    for action in parser._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, command in action.choices.items():
                yield from (f".SS {name}", usage(command), *describe(command))
    yield CLOSING


if __name__ == "__main__":
    Path(sys.argv[1]).write_text("\n".join(page(make_parser())) + "\n")
